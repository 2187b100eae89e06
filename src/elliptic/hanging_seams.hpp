#pragma once

#include <vector>

#include "dg/field.hpp"
#include "elliptic/seam_modes.hpp"
#include "elliptic/sparse.hpp"

namespace igrad {

/// The seams on faces and edges where levels meet. Their functions are those of the larger cells,
/// continued into the smaller ones by interpolation, and are the columns of a sparse matrix.
class HangingSeams {
 public:
  /// `conforming_roots` are those of the other seams' weights, and 0 for these. Collective.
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
  OwnedMat functions_;          ///< Each times the root of its weight.
  std::vector<Pack> values_;
  OwnedVec value_vec_;
  OwnedVec amplitudes_;
};

}  // namespace igrad
