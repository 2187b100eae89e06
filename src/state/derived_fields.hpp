#pragma once

#include "dg/field.hpp"
#include "physics/gas.hpp"

namespace igrad {

/// Density, velocity and pressure, with the components of a state.
Field primitive_state(const Field& state, const GasParameters<double>& gas);

/// The tangents of those primitive variables, from the tangents of the state and of the gas.
Field primitive_tangent(const Field& state, const GasParameters<double>& gas, const Field& tangent,
                        const GasParameters<double>& gas_tangent);

/// The gradient by density, velocity and pressure, given that by the conserved variables.
Field primitive_gradient(const Field& state, const GasParameters<double>& gas,
                         const Field& adjoint);

/// Turns an L2 gradient in the plane's inner product into that in the whole body's.
Field per_volume(const Field& adjoint);

}  // namespace igrad
