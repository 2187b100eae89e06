#include "flow/forcing.hpp"

#include <algorithm>

#include "base/timer.hpp"

namespace igrad {
namespace {

template <class Number>
Conserved<Number, 3> with_work(Conserved<Number, 3> force, const Conserved<Number, 3>& state) {
  force[4] += (state[1] * force[1] + state[2] * force[2] + state[3] * force[3]) / state[0];
  return force;
}

}  // namespace

Forcing::Forcing(const Case& setup, const Space& space)
    : space_(&space),
      uses_time_(std::any_of(setup.forcing.begin(), setup.forcing.end(),
                             [](const Expression& term) { return term.uses_time(); })),
      uses_parameters_(
          std::any_of(setup.forcing.begin(), setup.forcing.end(),
                      [](const Expression& term) { return !term.parameters().empty(); })),
      program_(setup.forcing),
      points_(space, setup.parameter_values),
      rows_(space, space.dimension() + 2),
      values_(space, space.dimension() + 2),
      source_(space, space.dimension() + 2) {}

void Forcing::evaluate(double time) {
  if (time_of_values_ && (!uses_time_ || time == time_of_values_)) return;
  time_of_values_ = time;
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    program_.evaluate(points_.at(batch, time), rows_.addresses());
    const Pack occupied = space_->occupied(batch);
    const Pack* computed = rows_.data();
    for (Pack& value : std::span(values_[batch], values_.view().batch_size)) {
      value = occupied > 0 ? *computed : Pack{};
      ++computed;
    }
  }
}

const Field& Forcing::source(const Snapshot& flow) {
  const ScopedPhase phase(Phase::expressions);
  evaluate(flow.time);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      write_padded(
          source_, batch, node,
          with_work(read_padded(values_, batch, node), read_padded(*flow.state, batch, node)));
    }
  }
  return source_;
}

void Forcing::add_tangent(const Snapshot& flow, const Field& tangent,
                          const ParameterVector& direction, double weight, Field& result) {
  const ScopedPhase phase(Phase::expressions);
  evaluate(flow.time);
  const int nodes = space_->nodes_per_cell();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    program_.push_forward(points_.at(batch, flow.time), direction.parameters, {},
                          rows_.addresses());
    for (int node = 0; node < nodes; ++node) {
      const auto force = with_tangents(read_padded(values_, batch, node),
                                       read_padded(rows_.data(), space_->dimension(), nodes, node));
      const auto state =
          with_tangents(read_padded(*flow.state, batch, node), read_padded(tangent, batch, node));
      add_padded(result, batch, node, weight, tangents_of(with_work(force, state)));
    }
  }
}

void Forcing::add_adjoint(const Snapshot& flow, const Field& adjoint, double weight,
                          Field& result) {
  const ScopedPhase phase(Phase::expressions);
  evaluate(flow.time);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      const Padded force = read_padded(values_, batch, node);
      const Padded state = read_padded(*flow.state, batch, node);
      const Pack inverse_density = 1.0 / state[0];
      const Pack by_work = read_padded(adjoint, batch, node)[4] * inverse_density;
      Padded by_state = {};
      for (int i = 1; i <= 3; ++i) {
        by_state[i] = by_work * force[i];
        by_state[0] -= by_state[i] * state[i] * inverse_density;
      }
      add_padded(result, batch, node, weight, by_state);
    }
  }
}

void Forcing::pull_back(const Snapshot& flow, const Field& adjoint, double weight,
                        ParameterVector& gradient) {
  if (!uses_parameters_) return;
  const ScopedPhase phase(Phase::expressions);
  const int nodes = space_->nodes_per_cell();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for (int node = 0; node < nodes; ++node) {
      const Padded state = read_padded(*flow.state, batch, node);
      Padded by_force = read_padded(adjoint, batch, node);
      for (Pack& entry : by_force) entry *= weight * space_->mass(batch, node);
      const Pack by_work = by_force[4] / state[0];
      for (int i = 1; i <= 3; ++i) by_force[i] += by_work * state[i];
      write_padded(rows_.data(), space_->dimension(), nodes, node, by_force);
    }
    program_.pull_back(points_.at(batch, flow.time), rows_.inputs(), gradient.parameters, {});
  }
}

}  // namespace igrad
