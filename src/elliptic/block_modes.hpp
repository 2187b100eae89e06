#pragma once

#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// The modes of a cell block, which is the part of A (see SipOperator) that couples a cell with
/// itself. They are the eigenvectors of that block's stiffness on a 1D reference cell, orthonormal
/// in the quadrature. Their tensor products diagonalise every cell block at density 1.
///
/// The penalty keeps all modes nearly zero at the ends of the cell, except for the last even and
/// the last odd mode. The seam basis (see Seams) has a ramp to each end in place of those two.
struct BlockModes {
  /// A function that is 1 at the upper end and decays smoothly to 0 at the lower one.
  struct Ramp {
    std::vector<double> by_mode;
    double mass = 0;
    double stiffness = 0;            ///< Of the ramp continued into the next cell without a jump.
    double penalised_stiffness = 0;  ///< Of the ramp in the cell block, face terms included.
  };

  BlockModes(const Basis& basis, int dimension);

  /// The index in the seam basis of the ramp to the lower (0) or upper (1) side of a line of n
  /// nodes.
  static constexpr int ramp_to(int side, int n) { return side == 0 ? (n - 1) / 2 : n - 1; }

  /// One mode per row, as coefficients of the Folded nodal values. Even modes are numbered first.
  Matrix even;
  Matrix odd;
  std::vector<double> eigenvalues;
  Ramp ramp;
  Matrix seam_basis;  ///< The nodal values of one function per row.
};

}  // namespace igrad
