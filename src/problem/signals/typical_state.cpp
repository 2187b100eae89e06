#include "problem/signals/typical_state.hpp"

#include <cmath>

#include "case/gas/state_expressions.hpp"
#include "expression/bounds.hpp"
#include "expression/graph.hpp"
#include "expression/sampler.hpp"

namespace igrad {
namespace {

constexpr double typical_share = 0.23;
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
  const bool is_below = state == TypicalState::far_below;
  const double factor = state == TypicalState::near_initial ? 1 : is_below ? 1e-2 : 1e2;
  const StateExpressions initial =
      completed_state(setup, setup.initial, {setup.has_initial_temperature});
  const int last = setup.first_carried() - 1;
  const double density = 1.07 * at_centre(initial.front()) * factor;
  const double pressure = 1.31 * at_centre(initial[last]) * factor * factor;
  StateExpressions at_rest(initial.size());
  at_rest.front() = density;
  at_rest[last] = pressure;
  at_rest = conserved_state(setup, at_rest);
  const double speed =
      std::sqrt(at_centre(bulk_modulus_of(setup, at_rest)) / density) * (is_below ? -1e2 : 1);
  return {density,
          typical_velocity[0] * speed,
          typical_velocity[1] * speed,
          typical_velocity[2] * speed,
          pressure,
          1.1 * at_centre(at_rest[last])};
}

}  // namespace

Expression at_typical_state(const Expression& expression, const Case& setup, TypicalState state) {
  const std::array<double, 6> values = values_of(state, setup);
  Graph graph;
  return graph.extract(graph.insert(expression, [&](int position) {
    const ExpressionNode node = graph.nodes()[position];
    const int place = node.index - static_cast<int>(Variable::rho);
    if (const int carried = node.index - carried_variable(0);
        node.opcode == Opcode::variable && carried >= 0) {
      const Composition& composition = setup.composition;
      const bool is_density = !composition.is_share(carried) && !composition.is_tracer(carried);
      return graph.constant(typical_share * (is_density ? values.front() : 1));
    }
    return node.opcode == Opcode::variable && place >= 0
               ? graph.constant(values[place % values.size()] * (place < 6 ? 1 : 0.9))
               : position;
  }));
}

double typical_sound_speed(const Case& setup) {
  return values_of(TypicalState::near_initial, setup)[1] / typical_velocity[0];
}

}  // namespace igrad
