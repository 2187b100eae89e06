#pragma once

#include "case/case.hpp"

namespace igrad {

/// States that stand in for the flow while an expression is searched. None is at rest or equals the
/// initial state, where a drag or a sponge would vanish.
enum class TypicalState {
  near_initial,  ///< Close to the initial density and pressure at the centre of the box.
  far_above,
  far_below  ///< Much lower density and pressure, and the opposite direction of flow.
};

/// Puts in a typical state for the flow, which leaves an expression of position and time alone.
Expression at_typical_state(const Expression& expression, const Case& setup,
                            TypicalState state = TypicalState::near_initial);

double typical_sound_speed(const Case& setup);

}  // namespace igrad
