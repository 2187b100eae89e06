#pragma once

#include <array>

#include "dg/basis.hpp"

namespace igrad {

/// From the nodal values on a line to those on its lower (0) or upper (1) half.
Matrix interpolation_to_half(const Basis& basis, int half);

/// Between the nodal values on a line and those on its lower and upper half. What goes from the
/// halves to the whole is summed over both. Adjoints are in the nodal quadrature's inner product.
/// Interpolation and projection both keep polynomials and integrals.
struct Halves {
  explicit Halves(const Basis& basis);

  std::array<Matrix, 2> interpolation;
  std::array<Matrix, 2> interpolation_adjoint;
  std::array<Matrix, 2> projection;  ///< In L2, with exact integrals.
  std::array<Matrix, 2> projection_adjoint;
  std::array<Matrix, 2> bound;  ///< The magnitudes of the interpolation weights.
  std::array<Matrix, 2> bound_adjoint;
};

}  // namespace igrad
