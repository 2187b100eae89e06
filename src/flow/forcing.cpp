#include "flow/forcing.hpp"

#include <algorithm>

#include "base/timer.hpp"
#include "physics/layout.hpp"

namespace igrad {

Forcing::Forcing(const Case& setup, const Space& space)
    : space_(&space),
      uses_parameters_(
          std::any_of(setup.forcing.begin(), setup.forcing.end(),
                      [](const Expression& term) { return !term.parameters().empty(); })),
      uses_positions_(
          std::ranges::any_of(at_nodes(setup.forcing), &Expression::uses_mapped_position)),
      does_work_(std::ranges::any_of(
          std::span(setup.forcing).subspan(momentum_component(0), space.dimension()),
          [](const Expression& force) { return force.constant() != 0.0; })),
      no_change_(setup),
      program_(at_nodes(setup.forcing)),
      points_(space, setup.parameter_values),
      forces_(space, setup.state_components()),
      derivatives_(space, setup.state_components()) {
  if (std::ranges::any_of(setup.forcing, &Expression::uses_state))
    variables_.emplace(setup, space.nodes_per_cell());
  points_.keep_steady_parts(program_);
}

TermMemory Forcing::memory(const Case& setup) {
  return {BatchPoints::parts_to_keep(Program(at_nodes(setup.forcing)), setup.box.dimension) *
          scalar_bytes(setup)};
}

Points Forcing::points_of(const Snapshot& flow, int batch) {
  Points points = points_.at(batch, flow.time);
  if (variables_) variables_->provide(nodes_in(*flow.state, batch), points);
  return points;
}

void Forcing::evaluate(const Points& points, int batch) {
  program_.evaluate(points, forces_.addresses());
  const Pack occupied = space_->occupied(batch);
  if (!any_lane(occupied == 0)) return;
  for (Pack& force :
       std::span(forces_.data(), forces_.addresses().size() * space_->nodes_per_cell()))
    force = occupied > 0 ? force : Pack{};
}

Padded Forcing::force_at(int node) {
  return read_padded(forces_.data(), space_->dimension(), space_->nodes_per_cell(), node);
}

const Pack* Forcing::source_in(const Snapshot& flow, int batch) {
  evaluate(points_of(flow, batch), batch);
  const int dimension = space_->dimension();
  const int nodes = space_->nodes_per_cell();
  for (int node = 0; does_work_ && node < nodes; ++node) {
    write_padded(
        forces_.data(), dimension, nodes, node,
        source_from(force_at(node), read_padded((*flow.state)[batch], dimension, nodes, node)));
  }
  return forces_.data();
}

void Forcing::apply(Stage& stage) {
  stage.pass.before_batch.emplace_back([this, &stage](int batch) { source_in(stage.flow, batch); });
  stage.pass.add_source(FieldView<const Pack>{forces_.data(), 0});
}

void Forcing::find_tangent(const Snapshot& flow, const Tangent& change, int batch) {
  const Points points = points_of(flow, batch);
  evaluate(points, batch);
  const auto tangents = variables_
                            ? variables_->tangents(nodes_in(*flow.state, batch),
                                                   nodes_in(change.state, batch), change.direction)
                            : VariableArrays<const double>{};
  program_.push_forward(points, change.direction.parameters,
                        points_.with_moves(tangents, batch, change.metrics),
                        derivatives_.addresses());
  const int dimension = space_->dimension();
  const int nodes = space_->nodes_per_cell();
  for (int node = 0; node < nodes; ++node) {
    const auto force =
        with_tangents(force_at(node), read_padded(derivatives_.data(), dimension, nodes, node));
    const auto state = with_tangents(read_padded(*flow.state, batch, node),
                                     read_padded(change.state, batch, node));
    Padded source = tangents_of(source_from(force, state));
    for (Pack& entry : source) entry = space_->occupied(batch) > 0 ? entry : Pack{};
    write_padded(derivatives_.data(), dimension, nodes, node, source);
  }
  for (Pack& entry : derivatives_.packs().subspan(Index{component_count(dimension)} * nodes))
    entry = space_->occupied(batch) > 0 ? entry : Pack{};
}

void Forcing::tangent(const Snapshot& flow, StageTangent& stage) {
  stage.pass.before_batch.emplace_back(
      [this, &flow, &stage](int batch) { find_tangent(flow, stage.change, batch); });
  stage.pass.add_source(FieldView<const Pack>{derivatives_.data(), 0});
}

void Forcing::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::expressions);
  const int nodes = space_->nodes_per_cell();
  Accumulator& sums = stage.sums;
  const MetricGradient by_metrics = uses_positions_ ? sums.by_metrics() : MetricGradient();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Points points = points_of(flow, batch);
    evaluate(points, batch);
    for (int node = 0; node < nodes; ++node) {
      const SourceAdjoint source(force_at(node), read_padded(*flow.state, batch, node),
                                 stage.by_rate(batch, node));
      sums.add_to_state(batch, node, source.by_state);
      write_padded(derivatives_.data(), space_->dimension(), nodes, node, source.by_force);
      for (int c = component_count(space_->dimension()); c < flow.state->components(); ++c)
        derivatives_(c, node) = stage.by_rate_of(c, batch, node);
    }
    if (!uses_parameters_ && !variables_ && !by_metrics) continue;
    program_.pull_back(
        points, derivatives_.inputs(), sums.by_parameters(),
        points_.with_gradients(variables_ ? variables_->gradients() : VariableArrays<double>{},
                               by_metrics));
    points_.pull_back(batch, by_metrics);
    if (variables_)
      sums.add_to_batch(batch,
                        variables_->pull_back(nodes_in(*flow.state, batch), sums.gradient()));
  }
}

// The stiffness is estimated as the largest sqrt(sum over j of |J_ij J_ji|), for the forces'
// Jacobian J. That does not depend on the units. It is exact for drag, cooling and rotation, and 0
// for gravity.
StepLimit Forcing::step_limit(const Snapshot& flow) {
  if (!variables_) return {};
  const ScopedPhase phase(Phase::expressions);
  const int count = flow.state->components();
  BatchRows jacobian(*space_, count * count);
  BatchRows unit(*space_, count);
  Pack largest = {};
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Points points = points_of(flow, batch);
    for (int j = 0; j < count; ++j) {
      std::fill_n(&unit(j, 0), space_->nodes_per_cell(), broadcast(1));
      program_.push_forward(
          points, {}, variables_->tangents(nodes_in(*flow.state, batch), {unit.data()}, no_change_),
          jacobian.addresses().subspan(j * count, count));
      std::fill_n(&unit(j, 0), space_->nodes_per_cell(), Pack{});
    }
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      for (int i = 0; i < count; ++i) {
        Pack sum = {};
        for (int j = 0; j < count; ++j)
          sum += abs(jacobian(i * count + j, node) * jacobian(j * count + i, node));
        largest = max(space_->occupied(batch) * sum, largest);
      }
    }
  }
  return {.stiffness = std::sqrt(max_of_lanes(largest))};
}

}  // namespace igrad
