#pragma once

#include <vector>

#include "dg/layout/aligned_vec.hpp"
#include "steady/linear/cell_factors.hpp"

namespace igrad {

/// The restricted additive Schwarz preconditioner. Each rank has the CellFactors of its own cells
/// and of their neighbours, and keeps its own part of their result. Unlike PETSc's PCASM,
/// it can serve several solvers, and keeps no copy of the matrix. All calls are collective.
class OverlappingFactors {
 public:
  /// `matrix` is a BAIJ matrix in which each cell has `cell_size` consecutive rows.
  OverlappingFactors(Mat matrix, int cell_size);

  /// Takes the matrix's present values.
  void factorise();
  void apply(Vec b, Vec x, bool is_transposed);

 private:
  Mat matrix_;
  int cell_size_;
  Owned<IS, ISDestroy> rows_;  ///< Of this rank's cells and those around them, in order.
  bool has_overlap_ = false;   ///< On any rank.
  Index first_own_ = 0;        ///< The place of this rank's first row among those.
  Owned<VecScatter, VecScatterDestroy> gather_;
  OwnedVec given_;
  OwnedVec result_;
  CellFactors factors_;
};

}  // namespace igrad
