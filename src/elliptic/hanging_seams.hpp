#pragma once

#include <vector>

#include "dg/field.hpp"
#include "elliptic/seam_modes.hpp"
#include "elliptic/sparse.hpp"

namespace igrad {

/// The seams (see Seams) where levels of refinement meet, or at the edges of solids. Their
/// functions are those of the larger cells, continued into the smaller cells by interpolation. The
/// functions are stored as the columns of a sparse matrix.
class HangingSeams {
 public:
  /// `conforming_roots` holds the square roots of the weights of all other seams, and 0 for the
  /// seams that this object is to handle. Collective.
  HangingSeams(const FloatField& conforming_roots, const BlockModes& block_modes,
               const SeamRoots& roots);

  /// As Seams::solve(), for these seams' entries alone.
  template <class Stored>
  double solve(FieldView<const Stored> residuals, FieldView<Stored> corrections);

 private:
  struct Entry {
    BatchLane batch_lane;
    int place;
  };

  std::vector<Entry> entries_;  ///< The matrix's rows, before their padding to whole packs.
  OwnedMat functions_;          ///< Each column is multiplied by the square root of its weight.
  std::vector<Pack> values_;
  OwnedVec value_vec_;
  OwnedVec amplitudes_;
};

}  // namespace igrad
