#pragma once

#include <vector>

#include "dg/field.hpp"

namespace igrad {

/// The operator (1 - length^2 Laplacian)^(-1/2), which is self-adjoint in L2. The L2 norm of a
/// field is the H1 norm of its image, so an optimiser that varies the former works in H1.
///
/// It is a fixed sum of elliptic solves, from
///   (1 + k^2)^(-1/2) = 2/pi * integral over s > 0 of  sech(s) / (1 + k^2 sech(s)^2).
/// The quadrature's error changes the inner product by a few percent, and no derivative.
/// Applies it to a field of one component. Collective.
Field inverse_root_of_h1(const Field& field, double length);

}  // namespace igrad
