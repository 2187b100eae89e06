#pragma once

#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// Eigenvectors of the SIP stiffness that couples a 1D reference cell with itself, orthonormal in
/// the quadrature. Their tensor products diagonalise every cell block of A at density 1.
///
/// The penalty keeps all modes nearly zero at the ends, but for the last even and the last odd one.
struct BlockModes {
  /// A function that is 1 at the upper end and decays smoothly to 0 at the lower one.
  struct Ramp {
    std::vector<double> by_mode;
    double mass = 0;
    double stiffness = 0;            ///< Where it goes on into the next cell without a jump.
    double penalised_stiffness = 0;  ///< As the block sees it.
  };

  BlockModes(const Basis& basis, int dimension);

  /// The one of those two modes that the ramp to a side replaces in the seam basis.
  static constexpr int ramp_to(int side, int n) { return side == 0 ? (n - 1) / 2 : n - 1; }

  /// One mode per row, the even ones first, as coefficients of the folded nodal values.
  Matrix even;
  Matrix odd;
  std::vector<double> eigenvalues;
  Ramp ramp;
  Matrix seam_basis;  ///< The nodal values of one function per row.
};

}  // namespace igrad
