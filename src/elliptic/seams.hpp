#pragma once

#include <optional>
#include <vector>

#include "dg/field.hpp"
#include "elliptic/hanging_seams.hpp"

namespace igrad {

/// The part of the TwoLevel preconditioner that works on seams.
///
/// A seam is a face or an edge that cells share. A seam function is continuous across the seam,
/// oscillates along it, and fades away into the cells around it. The cell blocks see one cell at a
/// time, so they mistake such a function for a penalised jump, and at degree 4 correct only a tenth
/// of it. This class applies Jacobi's method to the seam functions.
///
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

  int per_face_ = 0;        ///< The number of seam modes that have a given face as their first.
  int edges_per_face_ = 0;  ///< How many of those modes belong to edges.
  std::vector<int> second_places_;  ///< For each edge mode, its index in half_sums_.
  std::vector<int> first_places_;   ///< The inverse of second_places_.
  FloatField roots_;                ///< The square roots of the Jacobi weights.
  FieldOf<Stored> residuals_;
  FieldOf<Stored> corrections_;
  /// Sums over two of the four cells around each edge, stored by the edge's second face.
  FieldOf<Stored> half_sums_;
  std::optional<HangingSeams> hanging_;
};

}  // namespace igrad
