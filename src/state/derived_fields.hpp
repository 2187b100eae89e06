#pragma once

#include "case/gas/state_expressions.hpp"
#include "dg/field.hpp"
#include "state/coefficients.hpp"

namespace igrad {

// These fields have the components of a state, and zeros in vacant lanes.

/// Density, velocity, pressure, and the carried components with the tracers' own values.
Field primitive_state(const Case& setup, const Field& state);
Field primitive_tangent(const Case& setup, const Field& state, const Field& tangent,
                        const ParameterVector& direction);
/// The transpose of primitive_tangent(), for L2 gradients. Adds this rank's share to `gradient`.
Field conserved_gradient(const Case& setup, const Field& state, const Field& by_primitives,
                         ParameterVector& gradient);

/// Turns a gradient by the conserved variables into one by the primitive ones. The gases whose bit
/// is not in `partial_densities` have a density that follows from their share: see GivenForm.
Field primitive_gradient(const Case& setup, const Field& state, const Field& adjoint,
                         unsigned partial_densities = ~0U);

/// Under a symmetry or a map: the adjoint as a gradient in the L2 product over the whole body.
Field per_volume(const Field& adjoint);

}  // namespace igrad
