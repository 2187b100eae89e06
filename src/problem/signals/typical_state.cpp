#include "problem/signals/typical_state.hpp"

#include <cmath>

#include "expression/bounds.hpp"
#include "expression/graph.hpp"
#include "expression/sampler.hpp"
#include "physics/gas.hpp"
#include "state/coefficients.hpp"

namespace igrad {
namespace {

/// As shares of the speed of sound.
constexpr Point typical_velocity = {0.43, 0.37, 0.29};

/// The values of rho, u, v, w, p and E.
std::array<double, 6> values_of(TypicalState state, const Case& setup) {
  const Region box = region_of(setup.box);
  const auto at_centre = [&](const Expression& expression) {
    const double value = PointEvaluator(
        expression, setup.parameter_values)({box[0].middle(), box[1].middle(), box[2].middle()});
    return value > 0 && std::isfinite(value) ? value : 1;
  };
  const Gas<double> gas = {coefficients_of(setup).gas};
  const bool is_below = state == TypicalState::far_below;
  const double factor = state == TypicalState::near_initial ? 1 : is_below ? 1e-2 : 1e2;
  const double density = 1.07 * at_centre(setup.initial.front()) * factor;
  const double pressure = 1.31 * at_centre(setup.initial.back()) * factor * factor;
  const double speed = gas.sound_speed(density, pressure) * (is_below ? -1e2 : 1);
  return {density,
          typical_velocity[0] * speed,
          typical_velocity[1] * speed,
          typical_velocity[2] * speed,
          pressure,
          1.1 * gas.internal_energy(density, pressure)};
}

}  // namespace

Expression at_typical_state(const Expression& expression, const Case& setup, TypicalState state) {
  const std::array<double, 6> values = values_of(state, setup);
  Graph graph;
  return graph.extract(graph.insert(expression, [&](int position) {
    const ExpressionNode node = graph.nodes()[position];
    const int place = node.index - static_cast<int>(Variable::rho);
    return node.opcode == Opcode::variable && place >= 0
               ? graph.constant(values[place % values.size()] * (place < 6 ? 1 : 0.9))
               : position;
  }));
}

double typical_sound_speed(const Case& setup) {
  return values_of(TypicalState::near_initial, setup)[1] / typical_velocity[0];
}

}  // namespace igrad
