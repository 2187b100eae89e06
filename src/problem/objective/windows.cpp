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

void add_weighted_rows(const NodeWeights& all_weights, const auto& values_in, double* sums) {
  for (const auto& [batch, weights] : all_weights) {
    const VariableArrays<const double> rows = values_in(batch);
    for (int i = 0; i < variable_count; ++i) {
      Pack sum = {};
      for (std::size_t node = 0; rows[i] != nullptr && node < weights.size(); ++node)
        sum += weights[node] * reinterpret_cast<const Pack*>(rows[i])[node];
      sums[i] += sum_of_lanes(sum);
    }
  }
}

}  // namespace

Windows::Windows(const Case& setup, const std::vector<Integral>& integrals, const Space& space,
                 const LocatedPoints& located)
    : setup_(&setup),
      space_(&space),
      parameters_(setup.parameter_values),
      is_first_rank_(rank_in(space.comm()) == 0),
      observations_(setup, those_with(integrals, has_window), space),
      variables_(setup, space.nodes_per_cell()),
      slopes_(setup, those_with(integrals, has_window), space) {
  for (int number = 0; number < std::ssize(integrals); ++number) {
    const Integral& integral = integrals[number];
    if (!has_window(integral)) continue;
    auto window = std::ranges::find_if(windows_, [&](const Window& known) {
      return known.first.has_same_point(integral) && known.first.width == integral.width;
    });
    if (window == windows_.end()) {
      window = windows_.insert(window, Window{integral});
      if (const auto& centre = located.points[number]) {
        window->curved =
            std::make_unique<CurvedWindow>(setup, integral, space, *located.locator, *centre);
        window->centre = window->curved->centre().whereabouts;
      } else {
        window->plain = window_weights(space, *integral.at, integral.width);
        window->centre.in_box = *integral.at;
      }
    }
    window->members.push_back({number, Program({integral.integrand.at_nodes()})});
  }
}

std::vector<double> Windows::means_of(const auto& values_in) const {
  std::vector<double> means(windows_.size() * variable_count);
  for (std::size_t window = 0; window < windows_.size(); ++window)
    add_weighted_rows(windows_[window].weights(), values_in, &means[window * variable_count]);
  if (!means.empty()) sum_over_ranks(space_->comm(), means);
  return means;
}

VariableArrays<const double> Windows::rows_in(const Field& state, int batch) {
  Points points;
  variables_.provide(nodes_in(state, batch), points);
  slopes_.provide(state, batch, points);
  observations_.provide(batch, points);
  return points.variables;
}

std::vector<double> Windows::means_of_state(const Field& state) {
  return means_of([&](int batch) { return rows_in(state, batch); });
}

Points Windows::point_of(std::size_t window, std::span<const double> means, double time) const {
  Points point{parameters_, time, one_each(&means[window * variable_count])};
  const Whereabouts& centre = windows_[window].centre;
  for (int axis = 0; axis < 3; ++axis) {
    point.variables[axis] = &centre.in_box[axis];
    point.variables[mapped_variable(axis)] = &centre.position[axis];
  }
  return point;
}

void Windows::add_values_if(const auto& is_wanted, const Snapshot& flow, double weight,
                            std::span<double> sums) {
  if (std::ranges::none_of(windows_, is_wanted)) return;
  const std::vector<double> means = means_of_state(*flow.state);
  for (std::size_t window = 0; is_first_rank_ && window < windows_.size(); ++window) {
    if (!is_wanted(windows_[window])) continue;
    for (auto& [integral, program] : windows_[window].members) {
      double value = 0;
      program.evaluate(point_of(window, means, flow.time), std::array{&value});
      sums[integral] += weight * value;
    }
  }
}

void Windows::add_values(const Snapshot& flow, double weight, std::span<double> sums) {
  add_values_if([](const Window& /*window*/) { return true; }, flow, weight, sums);
}

void Windows::add_point_values(const Snapshot& flow, std::span<double> sums) {
  const auto is_narrow = [](const Window& own) {
    return own.curved && own.first.width < 0.99 * own.curved->centre().cell_length;
  };
  add_values_if(is_narrow, flow, 1, sums);
}

void Windows::add_moves(const Field& state, const MetricView& moves, std::span<double> changes) {
  for (std::size_t window = 0; window < windows_.size(); ++window) {
    const CurvedWindow::Change change = windows_[window].curved->tangent(moves);
    std::array<double, variable_count> own = {};
    add_weighted_rows(
        change.weights, [&](int batch) { return rows_in(state, batch); }, own.data());
    sum_over_ranks(space_->comm(), own);
    std::ranges::copy(change.centre.in_box, own.begin());
    std::ranges::copy(change.centre.position, &own[mapped_variable(0)]);
    for (int i = 0; i < variable_count; ++i) changes[window * variable_count + i] += own[i];
  }
}

void Windows::pull_back_moves(const CurvedWindow& window, const Field& state,
                              std::span<const double> by_variables,
                              const MetricGradient& by_metrics) {
  CurvedWindow::Change derivatives;
  for (const auto& [batch, weights] : window.weights()) {
    std::vector<Pack>& own = derivatives.weights.try_emplace(batch, weights.size()).first->second;
    const VariableArrays<const double> rows = rows_in(state, batch);
    for (int i = 0; i < variable_count; ++i) {
      for (std::size_t node = 0; rows[i] != nullptr && node < own.size(); ++node)
        own[node] += by_variables[i] * reinterpret_cast<const Pack*>(rows[i])[node];
    }
  }
  if (is_first_rank_) {
    std::copy_n(by_variables.begin(), 3, derivatives.centre.in_box.begin());
    std::copy_n(&by_variables[mapped_variable(0)], 3, derivatives.centre.position.begin());
  }
  window.pull_back(std::move(derivatives), by_metrics);
}

void Windows::add_tangents(const Snapshot& flow, const Tangent& change, double weight,
                           std::span<double> sums) {
  const std::vector<double> means = means_of_state(*flow.state);
  std::vector<double> changes = means_of([&](int batch) {
    auto tangents = variables_.tangents(nodes_in(*flow.state, batch), nodes_in(change.state, batch),
                                        change.direction);
    slopes_.provide_tangents(*flow.state, change, batch, tangents);
    return tangents;
  });
  if (change.metrics != nullptr) add_moves(*flow.state, {*space_, change.metrics}, changes);
  for (std::size_t window = 0; is_first_rank_ && window < windows_.size(); ++window) {
    VariableArrays<const double> own = one_each<const double>(&changes[window * variable_count]);
    for (int i = 0; change.metrics == nullptr && i < variable_count; ++i) {
      if (!follows_state(static_cast<Variable>(i))) own[i] = nullptr;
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
  const VariableArrays<double> by_nodes = slopes_.with_gradients(variables_.gradients());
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
        wanted[i] = by_nodes[i] != nullptr || sums.by_metrics() ? &own[i] : nullptr;
      program.pull_back(point_of(window, means, flow.time), std::array{&factors[integral]},
                        by_parameters, wanted);
      for (int i = 0; i < variable_count; ++i) by_means[i] += own[i];
    }
    if (sums.by_metrics() && std::ranges::count(by_means, 0.0) < variable_count)
      pull_back_moves(*windows_[window].curved, *flow.state, by_means, sums.by_metrics());
    for (const auto& [batch, weights] : windows_[window].weights()) {
      for (int node = 0; node < std::ssize(weights); ++node) {
        for (int i = 0; i < variable_count; ++i) {
          if (by_nodes[i] != nullptr)
            reinterpret_cast<Pack*>(by_nodes[i])[node] = by_means[i] * weights[node];
        }
      }
      const Pack* by_states = variables_.pull_back(nodes_in(*flow.state, batch), sums.gradient());
      sums.add_to_batch(batch, by_states);
      response += response_in(*setup_, *flow.state, batch, by_states) +
                  slopes_.pull_back(*flow.state, batch, sums);
    }
  }
  return response;
}

}  // namespace igrad
