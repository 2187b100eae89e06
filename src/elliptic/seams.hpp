#pragma once

#include <optional>
#include <vector>

#include "dg/field.hpp"
#include "elliptic/hanging_seams.hpp"

namespace igrad {

/// Jacobi's method on the continuous functions that oscillate along a face or an edge and fade away
/// from it. The cell blocks take those for jumps, and correct a tenth of them at degree 4.
/// Stored is Pack or FloatPack.
template <class Stored>
class Seams {
 public:
  /// Collective.
  Seams(const Space& space, const BlockModes& block_modes, double alpha);

  /// The residual tested with each cell's part of the functions, in the order of the seam modes.
  [[nodiscard]] FieldView<Stored> residuals() { return residuals_.view(); }
  [[nodiscard]] FieldView<const Stored> corrections() const { return corrections_.view(); }

  /// Finds the corrections; returns this rank's share of their dot product with the residuals.
  double solve();

 private:
  void sum_over_cells(const auto& put);
  void set_weights(const std::vector<SeamMode>& modes, const SeamRoots& roots);

  int per_face_ = 0;                ///< The modes whose first face is any one,
  int edges_per_face_ = 0;          ///< and those of edges among them.
  std::vector<int> second_places_;  ///< For each place of an edge's mode, that in half_sums_.
  std::vector<int> first_places_;   ///< The other way.
  FloatField roots_;                ///< Of the weights.
  FieldOf<Stored> residuals_;
  FieldOf<Stored> corrections_;
  FieldOf<Stored> half_sums_;  ///< Over two of the cells around an edge, by its second face.
  std::optional<HangingSeams> hanging_;
};

}  // namespace igrad
