#pragma once

#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// Eigenvectors of the SIP stiffness that couples a 1D reference cell with itself, orthonormal in
/// the quadrature. Their tensor products diagonalise every cell block of A at density 1.
struct BlockModes {
  explicit BlockModes(const Basis& basis);

  /// One mode per row, the even ones first, as coefficients of the folded nodal values.
  Matrix even;
  Matrix odd;
  std::vector<double> eigenvalues;
};

}  // namespace igrad
