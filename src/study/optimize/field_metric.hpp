#pragma once

#include "dg/field.hpp"

namespace igrad {

/// Applies (1 - length^2 Laplacian)^(-1/2), which is self-adjoint in L2, to a scalar field. The H1
/// norm of the result is the L2 norm of the field, so an optimiser of the field works in H1.
///
/// The operator is a fixed sum of elliptic solves, from
///   (1 + k^2)^(-1/2) = 2/pi * integral over s > 0 of  sech(s) / (1 + k^2 sech(s)^2).
/// The quadrature's error changes the inner product by a few percent, but no derivative.
/// Collective.
Field inverse_root_of_h1(const Field& field, double length);

}  // namespace igrad
