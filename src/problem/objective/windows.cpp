#include "problem/objective/windows.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "state/response.hpp"

namespace igrad {
namespace {

bool has_window(const Integral& integral) { return integral.width > 0; }

/// One value for each Variable, from `first` on.
template <class Number>
VariableArrays<Number> one_each(Number* first) {
  VariableArrays<Number> arrays;
  for (int i = 0; i < variable_count; ++i) arrays[i] = first + i;
  return arrays;
}

}  // namespace

Windows::Windows(const Case& setup, const std::vector<Integral>& integrals, const Space& space)
    : space_(&space),
      parameters_(setup.parameter_values),
      is_first_rank_(rank_in(space.comm()) == 0),
      observations_(setup, those_with(integrals, has_window), space),
      variables_(space.nodes_per_cell(), coefficients_of(setup).gas) {
  for (int number = 0; number < std::ssize(integrals); ++number) {
    const Integral& integral = integrals[number];
    if (!has_window(integral)) continue;
    auto window = std::ranges::find_if(windows_, [&](const Window& known) {
      return known.centre == integral.at && known.width == integral.width;
    });
    if (window == windows_.end()) {
      window = windows_.insert(window, {*integral.at, integral.width,
                                        window_weights(space, *integral.at, integral.width)});
    }
    window->members.push_back({number, Program({integral.integrand})});
  }
}

std::vector<double> Windows::means_of(const auto& values_in) const {
  std::vector<double> means(windows_.size() * variable_count);
  for (std::size_t window = 0; window < windows_.size(); ++window) {
    for (const auto& [batch, weights] : windows_[window].weights) {
      const VariableArrays<const double> rows = values_in(batch);
      for (int i = 0; i < variable_count; ++i) {
        Pack sum = {};
        for (std::size_t node = 0; rows[i] != nullptr && node < weights.size(); ++node)
          sum += weights[node] * reinterpret_cast<const Pack*>(rows[i])[node];
        means[window * variable_count + i] += sum_of_lanes(sum);
      }
    }
  }
  if (!means.empty()) sum_over_ranks(space_->comm(), means);
  return means;
}

std::vector<double> Windows::means_of_state(const Field& state) {
  return means_of([&](int batch) {
    Points points;
    variables_.provide(nodes_in(state, batch), points);
    observations_.provide(batch, points);
    return points.variables;
  });
}

Points Windows::point_of(std::size_t window, std::span<const double> means, double time) const {
  Points point{parameters_, time, one_each(&means[window * variable_count])};
  for (int axis = 0; axis < 3; ++axis) point.variables[axis] = &windows_[window].centre[axis];
  return point;
}

void Windows::add_values(const Snapshot& flow, double weight, std::span<double> sums) {
  const std::vector<double> means = means_of_state(*flow.state);
  for (std::size_t window = 0; is_first_rank_ && window < windows_.size(); ++window) {
    for (auto& [integral, program] : windows_[window].members) {
      double value = 0;
      program.evaluate(point_of(window, means, flow.time), std::array{&value});
      sums[integral] += weight * value;
    }
  }
}

void Windows::add_tangents(const Snapshot& flow, const Tangent& change, double weight,
                           std::span<double> sums) {
  const std::vector<double> means = means_of_state(*flow.state);
  const std::vector<double> changes = means_of([&](int batch) {
    return variables_.tangents(nodes_in(*flow.state, batch), nodes_in(change.state, batch),
                               change.gas());
  });
  for (std::size_t window = 0; is_first_rank_ && window < windows_.size(); ++window) {
    VariableArrays<const double> own = one_each(&changes[window * variable_count]);
    for (int i = 0; i < variable_count; ++i) {
      if (!is_state(static_cast<Variable>(i))) own[i] = nullptr;
    }
    for (auto& [integral, program] : windows_[window].members) {
      double tangent = 0;
      program.push_forward(point_of(window, means, flow.time), change.direction.parameters, own,
                           std::array{&tangent});
      sums[integral] += weight * tangent;
    }
  }
}

double Windows::pull_back(const Snapshot& flow, std::span<const double> factors,
                          Accumulator& sums) {
  const std::vector<double> means = means_of_state(*flow.state);
  const VariableArrays<double> by_nodes = variables_.gradients();
  // Every rank evaluates the integrands, but their derivatives by the parameters count only once.
  const std::span<double> by_parameters =
      is_first_rank_ ? sums.by_parameters() : std::span<double>();
  double response = 0;
  for (std::size_t window = 0; window < windows_.size(); ++window) {
    std::array<double, variable_count> by_means = {};
    for (auto& [integral, program] : windows_[window].members) {
      std::array<double, variable_count> own = {};
      VariableArrays<double> wanted = {};
      for (int i = 0; i < variable_count; ++i)
        wanted[i] = by_nodes[i] != nullptr ? &own[i] : nullptr;
      program.pull_back(point_of(window, means, flow.time), std::array{&factors[integral]},
                        by_parameters, wanted);
      for (int i = 0; i < variable_count; ++i) by_means[i] += own[i];
    }
    for (const auto& [batch, weights] : windows_[window].weights) {
      for (int node = 0; node < std::ssize(weights); ++node) {
        for (int i = 0; i < variable_count; ++i) {
          if (by_nodes[i] != nullptr)
            reinterpret_cast<Pack*>(by_nodes[i])[node] = by_means[i] * weights[node];
        }
        const Padded q = read_padded(*flow.state, batch, node);
        const Padded by_state = variables_.pull_back(q, node, sums);
        response += sum_of_lanes(response_to(q, by_state));
        sums.add_to_state(batch, node, by_state);
      }
    }
  }
  return response;
}

}  // namespace igrad
