#pragma once

#include <array>

#include "dg/basis.hpp"

namespace igrad {

/// Interpolates the nodal values on a line to the nodes of its lower (0) or upper (1) half.
Matrix interpolation_to_half(const Basis& basis, int half);

/// Matrices between the nodal values on a line and those on its lower and upper half. To go from
/// the halves to the whole line, sum the results of both matrices. Adjoints are in the inner
/// product of the nodal quadrature. Interpolation and projection both preserve polynomials and
/// integrals.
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
