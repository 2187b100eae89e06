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
      does_work_(std::ranges::any_of(
          std::span(setup.forcing).subspan(momentum_component(0), space.dimension()),
          [](const Expression& force) { return force.constant() != 0.0; })),
      program_(setup.forcing),
      points_(space, setup.parameter_values),
      forces_(space, component_count(space.dimension())),
      derivatives_(space, component_count(space.dimension())) {
  if (std::ranges::any_of(setup.forcing, &Expression::uses_state))
    variables_.emplace(space.nodes_per_cell(), coefficients_of(setup).gas);
  points_.keep_steady_parts(program_);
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

void Forcing::find_source(const Snapshot& flow, int batch) {
  evaluate(points_of(flow, batch), batch);
  const int dimension = space_->dimension();
  const int nodes = space_->nodes_per_cell();
  for (int node = 0; does_work_ && node < nodes; ++node) {
    write_padded(
        forces_.data(), dimension, nodes, node,
        source_from(force_at(node), read_padded((*flow.state)[batch], dimension, nodes, node)));
  }
}

void Forcing::add_tangent(const Snapshot& flow, const Field& tangent,
                          const ParameterVector& direction, double weight, Field& result) {
  const ScopedPhase phase(Phase::expressions);
  const int nodes = space_->nodes_per_cell();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Points points = points_of(flow, batch);
    evaluate(points, batch);

    program_.push_forward(
        points, direction.parameters,
        variables_ ? variables_->tangents(nodes_in(*flow.state, batch), nodes_in(tangent, batch),
                                          direction.coefficients.gas)
                   : VariableArrays<const double>{},
        derivatives_.addresses());
    for (int node = 0; node < nodes; ++node) {
      const auto force = with_tangents(
          force_at(node), read_padded(derivatives_.data(), space_->dimension(), nodes, node));
      const auto state =
          with_tangents(read_padded(*flow.state, batch, node), read_padded(tangent, batch, node));
      add_padded(result, batch, node, weight, tangents_of(source_from(force, state)));
    }
  }
}

void Forcing::add_adjoint(const Snapshot& flow, const Field& adjoint, double weight, Field& result,
                          double gradient_weight, ParameterVector& gradient) {
  const ScopedPhase phase(Phase::expressions);
  const int nodes = space_->nodes_per_cell();
  const bool pulls_back = uses_parameters_ || variables_;
  std::vector<double> by_parameters(gradient.parameters.size());
  GasParameters<Pack> by_gas = {};
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Points points = points_of(flow, batch);
    evaluate(points, batch);
    for (int node = 0; node < nodes; ++node) {
      SourceAdjoint source(force_at(node), read_padded(*flow.state, batch, node),
                           read_padded(adjoint, batch, node));
      add_padded(result, batch, node, weight, source.by_state);
      for (Pack& entry : source.by_force) entry *= space_->mass(batch, node);
      write_padded(derivatives_.data(), space_->dimension(), nodes, node, source.by_force);
    }
    if (!pulls_back) continue;
    program_.pull_back(points, derivatives_.inputs(), by_parameters,
                       variables_ ? variables_->gradients() : VariableArrays<double>{});
    for (int node = 0; variables_ && node < nodes; ++node) {
      add_padded(result, batch, node, weight / max_of_lanes(space_->mass(batch, node)),
                 variables_->pull_back(read_padded(*flow.state, batch, node), node, by_gas));
    }
  }
  for (Pack& derivative : by_gas) derivative *= gradient_weight;
  gradient.add_to_gas(by_gas);
  for (std::size_t i = 0; i < by_parameters.size(); ++i)
    gradient.parameters[i] += gradient_weight * by_parameters[i];
}

// With the forces' Jacobian J, the largest sqrt(sum over j of |J_ij J_ji|). It does not depend on
// the units, and is exact for drag, cooling and rotation, and 0 for gravity.
double Forcing::stiffness(const Snapshot& flow) {
  if (!variables_) return 0;
  const ScopedPhase phase(Phase::expressions);
  const int count = flow.state->components();
  BatchRows jacobian(*space_, count * count);
  Pack largest = {};
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Points points = points_of(flow, batch);
    for (int j = 0; j < count; ++j) {
      Padded unit = {};
      unit[padded_component(j, space_->dimension())] = broadcast(1);
      program_.push_forward(points, {},
                            variables_->tangents(nodes_in(*flow.state, batch),
                                                 [&](int /*node*/) { return unit; }, {}),
                            jacobian.addresses().subspan(j * count, count));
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
  return std::sqrt(max_of_lanes(largest));
}

}  // namespace igrad
