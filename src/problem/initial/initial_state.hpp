#pragma once

#include "dg/field.hpp"
#include "state/coefficients.hpp"

namespace igrad {

// These functions are collective, since reading a file may fail on one rank only.

/// The case's expressions and external fields as conserved variables, smoothed if the case asks for
/// smoothing. A state that is not admissible is bad input.
Field initial_state(const Case& setup, const Space& space);

/// The derivative of the initial state along a direction.
Field initial_tangent(const Case& setup, const Space& space, const ParameterVector& direction);

/// Adds this rank's share of the derivatives of the L2 product of `adjoint` with the initial state.
/// What depends on a map goes to `by_positions`, which is a ShapeGradient's.
void pull_back_initial_state(const Case& setup, const Field& adjoint, ParameterVector& gradient,
                             Field* by_positions = nullptr);

}  // namespace igrad
