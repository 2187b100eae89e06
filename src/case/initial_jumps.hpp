#pragma once

#include "case/case.hpp"

namespace igrad {

// These functions also try slightly changed parameters, since a derivative sees a jump that only
// opens as a parameter changes.

/// Whether an initial expression jumps inside the box.
bool has_inner_jump(const Case& setup);

/// Whether the gas starts with a velocity into or out of a wall, and so differs from its mirror
/// image there. Only the robust scheme of revision 2 or later counts that as a jump.
bool has_wall_jump(const Case& setup);

inline bool has_initial_jump(const Case& setup) {
  return has_wall_jump(setup) || has_inner_jump(setup);
}

}  // namespace igrad
