#pragma once

#include <optional>

#include "dg/face_sums.hpp"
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
  void set_weights(const BlockModes& block_modes, double alpha);

  std::array<FacePlaces, 2> places_;  ///< Of the modes, by their first face and by their second.
  FloatField weights_;
  FieldOf<Stored> residuals_;
  FieldOf<Stored> corrections_;
  FieldOf<Stored> half_sums_;  ///< Over two of the four cells around an edge.
  std::optional<HangingSeams> hanging_;
};

}  // namespace igrad
