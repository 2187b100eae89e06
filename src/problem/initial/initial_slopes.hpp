#pragma once

#include "problem/initial/initial_cells.hpp"

namespace igrad {

/// A bit for each axis along which the initial state varies between its jumps.
unsigned sloping_axes(const Case& setup);

/// The derivative of the initial conserved variables without their jumps, in cells of one level.
/// `axes` has a bit set for each axis to differentiate along. The derivative fades to 0 where the
/// state changes by a large factor within the smoothing's width, so that such a place is smoothed
/// like a jump.
std::vector<Expression> initial_slopes(const Case& setup, const Space& space, unsigned axes,
                                       int level);

}  // namespace igrad
