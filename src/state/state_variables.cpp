#include "state/state_variables.hpp"

namespace igrad {

Padded StateVariables::pull_back(const Padded& q, int node, Accumulator& sums) {
  const Gas<Pack> gas = broadcast(gas_);
  const auto by = read_node<count>(derivatives_.data(), nodes_, node);
  const FlowPoint<Pack, 3> point(q, gas);
  PointAdjoint<Pack, 3> by_point(point, gas);
  by_point.q[0] = by[0];
  for (int axis = 0; axis < 3; ++axis) by_point.add_velocity(axis, by[1 + axis]);
  by_point.pressure = by[4];
  by_point.q[energy_component(3)] = by[5];
  const Padded by_state = by_point.close();
  sums.add_to_gas(by_point.gas);
  return by_state;
}

}  // namespace igrad
