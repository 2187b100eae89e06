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
      uses_parameters_(
          std::any_of(setup.forcing.begin(), setup.forcing.end(),
                      [](const Expression& term) { return !term.parameters().empty(); })),
      program_(setup.forcing),
      points_(space, setup.parameter_values),
      forces_(space, space.dimension() + 2),
      derivatives_(space, space.dimension() + 2),
      source_(space, space.dimension() + 2) {
  if (!is_steady(setup)) return;
  Field steady(space, space.dimension() + 2);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    evaluate(batch, 0);
    std::copy_n(forces_.data(), steady.view().batch_size, steady[batch]);
  }
  steady_forces_ = std::move(steady);
}

bool Forcing::is_steady(const Case& setup) {
  return std::ranges::none_of(setup.forcing, &Expression::uses_time);
}

void Forcing::evaluate(int batch, double time) {
  if (steady_forces_) return;
  program_.evaluate(points_.at(batch, time), forces_.addresses());
  const Pack occupied = space_->occupied(batch);
  for (Pack& force : std::span(forces_.data(), source_.view().batch_size)) {
    force = occupied > 0 ? force : Pack{};
  }
}

Padded Forcing::force_at(int batch, int node) {
  if (steady_forces_) return read_padded(*steady_forces_, batch, node);
  return read_padded(forces_.data(), space_->dimension(), space_->nodes_per_cell(), node);
}

const Field& Forcing::source(const Snapshot& flow) {
  const ScopedPhase phase(Phase::expressions);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    evaluate(batch, flow.time);
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      write_padded(source_, batch, node,
                   with_work(force_at(batch, node), read_padded(*flow.state, batch, node)));
    }
  }
  return source_;
}

void Forcing::add_tangent(const Snapshot& flow, const Field& tangent,
                          const ParameterVector& direction, double weight, Field& result) {
  const ScopedPhase phase(Phase::expressions);
  const int nodes = space_->nodes_per_cell();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    evaluate(batch, flow.time);
    program_.push_forward(points_.at(batch, flow.time), direction.parameters, {},
                          derivatives_.addresses());
    for (int node = 0; node < nodes; ++node) {
      const auto force =
          with_tangents(force_at(batch, node),
                        read_padded(derivatives_.data(), space_->dimension(), nodes, node));
      const auto state =
          with_tangents(read_padded(*flow.state, batch, node), read_padded(tangent, batch, node));
      add_padded(result, batch, node, weight, tangents_of(with_work(force, state)));
    }
  }
}

void Forcing::add_adjoint(const Snapshot& flow, const Field& adjoint, double weight,
                          Field& result) {
  const ScopedPhase phase(Phase::expressions);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    evaluate(batch, flow.time);
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      const Padded force = force_at(batch, node);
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
      write_padded(derivatives_.data(), space_->dimension(), nodes, node, by_force);
    }
    program_.pull_back(points_.at(batch, flow.time), derivatives_.inputs(), gradient.parameters,
                       {});
  }
}

}  // namespace igrad
