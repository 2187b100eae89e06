#include "problem/entering_waves.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/parallel.hpp"
#include "case/boundary_map.hpp"
#include "dg/kernels/shape.hpp"
#include "state/local_gas.hpp"

namespace igrad {
namespace {

struct SideState {
  double density = 0;
  Point velocity = {};
  double pressure = 0;
  Gas<double> gas = {};
  std::array<double, most_carried> carried = {};  ///< As in a conserved state.
};

SideState side_state_of(const Field& state, int batch, int node, int lane, const Gas<Pack>& gas) {
  const FlowPoint<Pack, 3> point(read_padded(state, batch, node), gas);
  SideState side{point.q[0][lane], {}, point.pressure[lane]};
  for (int axis = 0; axis < 3; ++axis) side.velocity[axis] = point.velocity[axis][lane];
  for (int i = 0; i < gas_parameter_count; ++i) side.gas.parameters[i] = gas.parameters[i][lane];
  const int first = component_count(state.space().dimension());
  for (int c = first; c < state.components(); ++c)
    side.carried[c - first] = state[batch][Index{c} * state.space().nodes_per_cell() + node][lane];
  return side;
}

SideState given_state_at(const Case& setup, Program& program, Points points,
                         const Point& position) {
  for (int axis = 0; axis < setup.box.dimension; ++axis) points.variables[axis] = &position[axis];
  SideState given;
  std::vector<double*> outputs = {&given.density};
  for (int axis = 0; axis < setup.box.dimension; ++axis) outputs.push_back(&given.velocity[axis]);
  outputs.push_back(&given.pressure);
  for (int i = 0; i < setup.composition.count(); ++i) outputs.push_back(&given.carried[i]);
  for (double& parameter : given.gas.parameters) outputs.push_back(&parameter);
  program.evaluate(points, outputs);
  return given;
}

/// A reservoir's gas, once it has expanded to the speed of the gas inside.
SideState fed_to(const Composition& composition, const SideState& inner, SideState reservoir) {
  const Gas<double>& gas = reservoir.gas;
  const double speed = std::min(length_of(inner.velocity),
                                gas.critical_speed(reservoir.density, reservoir.pressure));
  const auto [density, pressure] = gas.expanded(reservoir.density, reservoir.pressure, speed);
  for (int i = composition.gas_count(); i < composition.count(); ++i)
    reservoir.carried[i] *= density / reservoir.density;
  return {density, inner.velocity, pressure, gas, reservoir.carried};
}

/// Turns a state's velocity so that `area`'s direction becomes that of an axis. It reflects the
/// velocity, since the directions along the face do not matter.
SideState turned(SideState state, Point area, int axis) {
  const double sign = std::copysign(1.0, area[axis]);
  area[axis] += sign * length_of(area);
  const double excess = 2 * part_along(state.velocity.data(), area) / squared_length_of(area);
  for (int i = 0; i < 3; ++i) state.velocity[i] = -sign * (state.velocity[i] - excess * area[i]);
  return state;
}

/// Splits the difference into sound, entropy and shear waves. Outgoing waves do not count, since
/// they can make the gas differ from the far field for ever.
EnteringWave wave_between(const Composition& composition, const SideState& outer,
                          const SideState& inner, int face) {
  const int axis = face / 2;
  const double inward = face % 2 == 0 ? 1 : -1;
  const double density = (outer.density + inner.density) / 2;
  const double modulus =
      (outer.gas.bulk_modulus(outer.pressure) + inner.gas.bulk_modulus(inner.pressure)) / 2;
  const double sound = std::sqrt(modulus / density);
  const double flow = std::max(inward * outer.velocity[axis], inward * inner.velocity[axis]);
  const double compression = (outer.pressure - inner.pressure) / modulus;
  const double push = inward * (outer.velocity[axis] - inner.velocity[axis]) / sound;

  EnteringWave wave;
  const auto count = [&](double speed, double size) {
    if (speed > 0) wave.size = std::max(wave.size, std::abs(size));
  };
  count(flow + sound, (compression + push) / 2);
  count(flow - sound, (compression - push) / 2);
  count(flow, (outer.density - inner.density) / density - compression);
  for (const int along : {(axis + 1) % 3, (axis + 2) % 3})
    count(flow, (outer.velocity[along] - inner.velocity[along]) / sound);
  for (int i = 0; i < composition.count(); ++i) {
    count(flow, composition.is_share(i)
                    ? outer.carried[i] - inner.carried[i]
                    : outer.carried[i] / outer.density - inner.carried[i] / inner.density);
  }
  wave.speed = std::hypot(outer.velocity[0], outer.velocity[1], outer.velocity[2]) +
               outer.gas.sound_speed(outer.density, outer.pressure);
  return wave;
}

}  // namespace

std::vector<EnteringWave> entering_waves(const Case& setup, const Field& state, double time) {
  const Space& space = state.space();
  std::vector<EnteringWave> waves(space.mesh().cells().size());
  if (!setup.is_revised()) return waves;
  LocalGas local_gas(setup, space);
  const Points now = {.parameters = setup.parameter_values, .time = time};
  BoundaryMap map(setup);
  std::map<const BoundaryCondition*, Program> programs;
  const auto look_across = [&](const BoundaryFace& face, int lane) {
    const int number = space.batching().cells[face.batch][lane];
    const Quadrant& cell = space.mesh().cells()[number];
    if (!is_on_side(cell, setup.box, face.face)) return;
    const BoundaryCondition& condition = map.at(cell.ancestor(0).index, face.face);
    if (condition.state.empty()) return;
    if (!programs.contains(&condition))
      programs.try_emplace(&condition, outside_of(setup, condition, condition.state));
    Program& program = programs.at(&condition);
    const GasView gas = local_gas.in(state[face.batch]);
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      if (!is_node_on(face.face, node, space.degree())) continue;
      SideState inner = side_state_of(state, face.batch, node, lane, gas[node]);
      SideState outer = given_state_at(setup, program, now, space.place_in_box(number, node));
      if (condition.type == BoundaryCondition::Type::outflow)
        outer = {inner.density, inner.velocity, outer.pressure, inner.gas, inner.carried};
      if (condition.type == BoundaryCondition::Type::reservoir)
        outer = fed_to(setup.composition, inner, outer);
      double stretch = 1;
      if (space.is_mapped()) {
        const auto gradients = space.metrics().gradients(face.batch, node);
        const auto& own = gradients[face.axis()];
        for (SideState* side : {&inner, &outer})
          *side = turned(*side, {own[0][lane], own[1][lane], own[2][lane]}, face.axis());
        stretch = max(length_of(gradients[0]),
                      max(length_of(gradients[1]), length_of(gradients[2])))[lane];
      }
      const EnteringWave wave = wave_between(setup.composition, outer, inner, face.face);
      waves[number] = {std::max(waves[number].size, wave.size),
                       std::max(waves[number].speed, stretch * wave.speed)};
    }
  };
  collectively(space.comm(), [&] {
    for (const BoundaryFace& face : space.links().boundary) {
      for (int lane = 0; lane < lane_count; ++lane) {
        if (space.lanes_on(face)[lane] != 0) look_across(face, lane);
      }
    }
  });
  return waves;
}

}  // namespace igrad
