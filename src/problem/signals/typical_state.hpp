#pragma once

#include "case/case.hpp"

namespace igrad {

/// States that stand in for the flow while an expression is searched. At none is a drag or a sponge
/// at rest.
enum class TypicalState {
  near_initial,  ///< At the centre of the box.
  far_above,
  far_below  ///< And it moves the other way.
};

/// An expression of position and time alone.
Expression at_typical_state(const Expression& expression, const Case& setup,
                            TypicalState state = TypicalState::near_initial);

double typical_sound_speed(const Case& setup);

}  // namespace igrad
