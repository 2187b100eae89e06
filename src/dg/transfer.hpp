#pragma once

#include <vector>

#include "dg/field.hpp"
#include "dg/halves.hpp"

namespace igrad {

/// Carries fields between two meshes of one box, whatever their partitions. All calls are
/// collective.
class Transfer {
 public:
  enum class Kind {
    /// Interpolation into smaller cells, L2 projection onto larger ones.
    conservative,
    /// The L2 adjoint of the conservative transfer in the opposite direction.
    adjoint,
    /// The conservative transfer, clipped to the range of the old cells' values.
    bounded
  };

  Transfer(const Space& from, const Space& to);

  /// Leaves zeros in vacant lanes. AnyField is Field or FloatField.
  template <class AnyField>
  AnyField operator()(const AnyField& field, Kind kind = Kind::conservative) const;

 private:
  /// A cell of the old mesh, received from some rank, and a local cell of the new mesh that
  /// overlaps it.
  struct Overlap {
    int rank;
    int place;  ///< The source's index among the cells from that rank.
    Quadrant source;
    int target;
  };

  [[nodiscard]] std::vector<double> convert(std::span<const double> values, const Quadrant& source,
                                            const Quadrant& target, Kind kind) const;

  const Space* to_;
  Halves halves_;
  std::vector<std::vector<int>> outgoing_cells_;  ///< By rank.
  std::vector<Overlap> overlaps_;                 ///< The overlaps of one target are consecutive.
};

}  // namespace igrad
