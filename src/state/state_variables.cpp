#include "state/state_variables.hpp"

namespace igrad {
namespace {

template <class Number>
auto variables_of(const FlowPoint<Number, 3>& point) {
  const auto& u = point.velocity;
  return std::array{point.q[0], u[0], u[1], u[2], point.pressure, point.q[energy_component(3)]};
}

}  // namespace

StateVariables::StateVariables(const Case& setup, int nodes)
    : composition_(&setup.composition),
      carried_count_(setup.composition.count()),
      dimension_(setup.box.dimension),
      nodes_(nodes),
      gas_(setup, nodes),
      values_(nodes, flow_count + carried_count_),
      derivatives_(nodes, flow_count + carried_count_),
      by_states_(nodes, setup.state_components()) {}

Padded StateVariables::read(StateRows states, int node) const {
  const int components = component_count(dimension_) + carried_count_;
  prefetch(states.coming + Index{node} * components, components);
  return read_padded(states.values, dimension_, nodes_, node);
}

void StateVariables::provide(StateRows states, Points& points) {
  const GasView gas = gas_.in(states.values);
  for (int node = 0; node < nodes_; ++node) {
    const FlowPoint<Pack, 3> point(read(states, node), gas[node]);
    write_node(values_.data(), nodes_, node, variables_of(point));
    for (int i = 0; i < carried_count_; ++i) {
      const Pack value = states.values[place_of(i, node)];
      values_(flow_count + i, node) =
          composition_->is_tracer(i) ? value * point.inverse_density : value;
    }
  }
  points.variables = placed(points.variables, values_);
}

VariableArrays<const double> StateVariables::tangents(StateRows states, StateRows changes,
                                                      const ParameterVector& direction) {
  const GasView gas = gas_.in(states.values);
  const GasView gas_change = gas_.tangent(states.values, changes.values, direction);
  for (int node = 0; node < nodes_; ++node) {
    const FlowPoint<Dual<Pack>, 3> point(with_tangents(read(states, node), read(changes, node)),
                                         with_tangents(gas[node], gas_change[node]));
    write_node(derivatives_.data(), nodes_, node, tangents_of(variables_of(point)));
    for (int i = 0; i < carried_count_; ++i) {
      const Dual value{states.values[place_of(i, node)], changes.values[place_of(i, node)]};
      derivatives_(flow_count + i, node) =
          (composition_->is_tracer(i) ? value * point.inverse_density : value).derivative;
    }
  }
  return placed<const double>({}, derivatives_);
}

Pack* StateVariables::pull_back(StateRows states, ParameterVector& gradient) {
  const GasView gases = gas_.in(states.values);
  Pack* result = by_states_.data();
  for (int node = 0; node < nodes_; ++node) {
    const Gas<Pack> gas = gases[node];
    const auto by = read_node<flow_count>(derivatives_.data(), nodes_, node);
    const FlowPoint<Pack, 3> point(read(states, node), gas);
    PointAdjoint<Pack, 3> by_point(point, gas);
    by_point.q[0] = by[0];
    for (int axis = 0; axis < 3; ++axis) by_point.add_velocity(axis, by[1 + axis]);
    by_point.pressure = by[4];
    by_point.q[energy_component(3)] = by[5];
    for (int i = 0; i < carried_count_; ++i) {
      Pack& by_own = result[place_of(i, node)] = derivatives_(flow_count + i, node);
      if (!composition_->is_tracer(i)) continue;
      by_own *= point.inverse_density;
      by_point.q[0] -= by_own * states.values[place_of(i, node)] * point.inverse_density;
    }
    write_padded(result, dimension_, nodes_, node, by_point.close());
    gas_.add_derivatives(node, by_point.gas);
  }
  gas_.pull_back(states.values, result, gradient);
  return result;
}

}  // namespace igrad
