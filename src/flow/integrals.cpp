#include "flow/integrals.hpp"

#include <algorithm>

#include "base/timer.hpp"
#include "physics/euler_adjoint.hpp"

namespace igrad {
namespace {

constexpr int first_state_variable = static_cast<int>(Variable::rho);
constexpr int state_variable_count = 6;

std::vector<Expression> integrands_of(const std::vector<Integral>& integrals) {
  std::vector<Expression> integrands;
  integrands.reserve(integrals.size());
  for (const Integral& integral : integrals) integrands.push_back(integral.integrand);
  return integrands;
}

template <class Number>
std::array<Number, state_variable_count> variables_of(const FlowPoint<Number, 3>& point) {
  const auto& u = point.velocity;
  return {point.q[0], u[0], u[1], u[2], point.pressure, point.q[4]};
}

template <class Number>
VariableArrays<Number> with_state(VariableArrays<Number> arrays, const BatchRows& rows) {
  std::copy_n(rows.addresses().begin(), state_variable_count, &arrays[first_state_variable]);
  return arrays;
}

}  // namespace

Integrals::Integrals(const Case& setup, const std::vector<Integral>& integrals, const Space& space)
    : space_(&space),
      count_(static_cast<int>(integrals.size())),
      gas_(coefficients_of(setup).gas),
      program_(integrands_of(integrals)),
      points_(space, setup.parameter_values),
      observations_(setup, integrals, space),
      variables_(space, state_variable_count),
      derivatives_(space, state_variable_count),
      outputs_(space, count_),
      by_parameters_(setup.parameter_values.size()) {}

Points Integrals::points_of(const Snapshot& flow, int batch) {
  const int nodes = space_->nodes_per_cell();
  const Gas<Pack> gas = broadcast(gas_);
  for (int node = 0; node < nodes; ++node) {
    const FlowPoint<Pack, 3> point(read_padded(*flow.state, batch, node), gas);
    write_node(variables_.data(), nodes, node, variables_of(point));
  }
  Points points = points_.at(batch, flow.time);
  points.variables = with_state(points.variables, variables_);
  observations_.provide(batch, points);
  return points;
}

void Integrals::add_outputs(int batch, double weight, std::span<double> sums) {
  for (int k = 0; k < count_; ++k) {
    Pack sum = {};
    for (int node = 0; node < space_->nodes_per_cell(); ++node) {
      sum += space_->mass(batch, node) * outputs_(k, node);
    }
    sums[k] += weight * sum_of_lanes(space_->occupied(batch) > 0 ? sum : Pack{});
  }
}

void Integrals::add_values(const Snapshot& flow, double weight, std::span<double> sums) {
  if (count_ == 0) return;
  const ScopedPhase phase(Phase::expressions);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    program_.evaluate(points_of(flow, batch), outputs_.addresses());
    add_outputs(batch, weight, sums);
  }
}

void Integrals::add_tangents(const Snapshot& flow, const Field& tangent,
                             const ParameterVector& direction, double weight,
                             std::span<double> sums) {
  if (count_ == 0) return;
  const ScopedPhase phase(Phase::expressions);
  const int nodes = space_->nodes_per_cell();
  const Gas<Dual<Pack>> gas = broadcast(gas_, direction.coefficients.gas);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for (int node = 0; node < nodes; ++node) {
      const FlowPoint<Dual<Pack>, 3> point(
          with_tangents(read_padded(*flow.state, batch, node), read_padded(tangent, batch, node)),
          gas);
      write_node(derivatives_.data(), nodes, node, tangents_of(variables_of(point)));
    }
    program_.push_forward(points_of(flow, batch), direction.parameters,
                          with_state<const double>({}, derivatives_), outputs_.addresses());
    add_outputs(batch, weight, sums);
  }
}

void Integrals::pull_back(const Snapshot& flow, std::span<const double> factors,
                          double adjoint_weight, Field& adjoint, double gradient_weight,
                          ParameterVector& gradient) {
  if (count_ == 0) return;
  const ScopedPhase phase(Phase::expressions);
  const int nodes = space_->nodes_per_cell();
  const Gas<Pack> gas = broadcast(gas_);
  GasParameters<Pack> by_gas = {};
  std::fill(by_parameters_.begin(), by_parameters_.end(), 0.0);
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    for (int k = 0; k < count_; ++k) {
      for (int node = 0; node < nodes; ++node) {
        outputs_(k, node) = factors[k] * space_->mass(batch, node);
      }
    }
    program_.pull_back(points_of(flow, batch), outputs_.inputs(), by_parameters_,
                       with_state<double>({}, derivatives_));

    for (int node = 0; node < nodes; ++node) {
      const auto by = read_node<state_variable_count>(derivatives_.data(), nodes, node);
      const FlowPoint<Pack, 3> point(read_padded(*flow.state, batch, node), gas);
      PointAdjoint<Pack, 3> by_point(point, gas);
      by_point.q[0] = by[0];
      for (int axis = 0; axis < 3; ++axis) by_point.add_velocity(axis, by[1 + axis]);
      by_point.pressure = by[4];
      by_point.q[4] = by[5];
      const double mass =
          space_->unit_mass() * space_->node_weights()[node] * space_->geometry(batch).volume;
      add_padded(adjoint, batch, node, adjoint_weight / mass, by_point.close());
      for (std::size_t i = 0; i < by_gas.size(); ++i)
        by_gas[i] += gradient_weight * by_point.gas[i];
    }
  }
  gradient.add_to_gas(by_gas);
  for (std::size_t i = 0; i < by_parameters_.size(); ++i) {
    gradient.parameters[i] += gradient_weight * by_parameters_[i];
  }
}

}  // namespace igrad
