#include "problem/objective/integrals.hpp"

#include <algorithm>

#include "base/timer.hpp"
#include "physics/model.hpp"
#include "state/response.hpp"

namespace igrad {
namespace {

std::vector<Expression> integrands_of(const std::vector<Integral>& integrals) {
  std::vector<Expression> integrands;
  integrands.reserve(integrals.size());
  for (const Integral& integral : integrals)
    integrands.push_back(integral.is_over_gas() ? integral.integrand.at_nodes() : 0.0);
  return integrands;
}

}  // namespace

Integrals::Integrals(const Case& setup, const std::vector<Integral>& integrals, const Space& space)
    : setup_(&setup),
      space_(&space),
      count_(static_cast<int>(integrals.size())),
      has_any_over_gas_(std::ranges::any_of(integrals, &Integral::is_over_gas)),
      uses_loads_(std::ranges::any_of(integrals, &Expression::uses_loads, &Integral::integrand)),
      uses_positions_(
          std::ranges::any_of(integrands_of(integrals), &Expression::uses_mapped_position)),
      located_(integrals, space),
      sampled_(setup, integrals, space, located_),
      windows_(setup, integrals, space, located_),
      program_(integrands_of(integrals)),
      points_(space, setup.parameter_values),
      observations_(setup, those_with(integrals, &Integral::is_over_gas), space),
      variables_(setup, space.nodes_per_cell()),
      slopes_(setup, those_with(integrals, &Integral::is_over_gas), space),
      outputs_(space, count_) {}

int Integrals::parts_to_keep(const std::vector<Integral>& integrals, int dimension) {
  return BatchPoints::parts_to_keep(Program(integrands_of(integrals)), dimension);
}

Points Integrals::points_of(const Snapshot& flow, int batch) {
  Points points = points_.at(batch, flow.time);
  variables_.provide(nodes_in(*flow.state, batch), points);
  slopes_.provide(*flow.state, batch, points);
  observations_.provide(batch, points);
  return points;
}

void Integrals::add_outputs(int batch, double weight, std::span<double> sums) {
  for (int k = 0; k < count_; ++k) {
    Pack sum = {};
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      sum += space_->volume(batch, node) * outputs_(k, node);
    }
    sums[k] += weight * sum_of_lanes(space_->occupied(batch) > 0 ? sum : Pack{});
  }
}

void Integrals::add_values(const Snapshot& flow, double weight, std::span<double> sums) {
  add_local_values(flow, weight, sums);
  if (!has_any_over_gas_) return;
  const ScopedPhase phase(Phase::expressions);
  for (int batch = 0; batch < space_->batch_count(); ++batch)
    add_values_in(batch, flow, weight, sums);
}

void Integrals::add_local_values(const Snapshot& flow, double weight, std::span<double> sums) {
  if (count_ == 0) return;
  const ScopedPhase phase(Phase::expressions);
  sampled_.add_values(flow, weight, sums);
  windows_.add_values(flow, weight, sums);
}

void Integrals::add_values_in(int batch, const Snapshot& flow, double weight,
                              std::span<double> sums) {
  if (!has_any_over_gas_) return;
  program_.evaluate(points_of(flow, batch), outputs_.addresses());
  add_outputs(batch, weight, sums);
}

void Integrals::add_tangents(const Snapshot& flow, const Tangent& change, double weight,
                             std::span<double> sums) {
  if (count_ == 0) return;
  const ScopedPhase phase(Phase::expressions);
  sampled_.add_tangents(flow, change, weight, sums);
  windows_.add_tangents(flow, change, weight, sums);
  if (!has_any_over_gas_) return;
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Points points = points_of(flow, batch);
    auto tangents = variables_.tangents(nodes_in(*flow.state, batch), nodes_in(change.state, batch),
                                        change.direction);
    slopes_.provide_tangents(*flow.state, change, batch, tangents);
    program_.push_forward(points, change.direction.parameters,
                          points_.with_moves(tangents, batch, change.metrics),
                          outputs_.addresses());
    add_outputs(batch, weight, sums);
    if (change.metrics == nullptr) continue;
    program_.evaluate(points, outputs_.addresses());
    const MetricView moves(*space_, change.metrics);
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      const Pack growth = moves.volume(batch, node) * space_->metrics().inverse_volume(batch, node);
      for (int k = 0; k < count_; ++k) outputs_(k, node) *= growth;
    }
    add_outputs(batch, weight, sums);
  }
}

void Integrals::pull_back_volumes(const Points& points, int batch, std::span<const double> factors,
                                  const MetricGradient& by_metrics) {
  program_.evaluate(points, outputs_.addresses());
  for (int node = 0; node < space_->nodes_per_cell(); ++node) {
    Pack sum = {};
    for (int k = 0; k < count_; ++k) {
      if (factors[k] != 0) sum += factors[k] * outputs_(k, node);
    }
    by_metrics.add_per_mass(batch, node, by_metrics.layout().volume(), std::array{sum});
  }
}

double Integrals::pull_back(const Snapshot& flow, std::span<const double> factors,
                            Accumulator& sums) {
  if (count_ == 0) return 0;
  const ScopedPhase phase(Phase::expressions);
  double response = sampled_.pull_back(flow, factors, sums);
  response += windows_.pull_back(flow, factors, sums);
  if (!has_any_over_gas_) return response;
  const int nodes = space_->nodes_per_cell();
  const MetricGradient by_positions = uses_positions_ ? sums.by_metrics() : MetricGradient();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Points points = points_of(flow, batch);
    if (sums.by_metrics()) pull_back_volumes(points, batch, factors, sums.by_metrics());
    for (int k = 0; k < count_; ++k) {
      for (int node = 0; node < nodes; ++node) {
        outputs_(k, node) = factors[k] * space_->volume(batch, node);
      }
    }
    program_.pull_back(
        points, outputs_.inputs(), sums.by_parameters(),
        points_.with_gradients(slopes_.with_gradients(variables_.gradients()), by_positions));
    points_.pull_back(batch, by_positions);

    const Pack* by_states = variables_.pull_back(nodes_in(*flow.state, batch), sums.gradient());
    sums.add_to_batch(batch, by_states);
    response += response_in(*setup_, *flow.state, batch, by_states) +
                slopes_.pull_back(*flow.state, batch, sums);
  }
  return response;
}

}  // namespace igrad
