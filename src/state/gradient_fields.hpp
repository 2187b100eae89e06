#pragma once

#include "dg/field.hpp"

namespace igrad {

// Fields for output, from the derivatives of each cell's own polynomials. `primitives` is what
// primitive_state() gives.

/// The size of the density's gradient.
Field schlieren_of(const Field& primitives);

/// The curl of the velocity. Below 3D it is the one component along z, which is 0 in 1D.
Field vorticity_of(const Field& primitives);

}  // namespace igrad
