#pragma once

#include <optional>
#include <vector>

#include "state/node_vectors.hpp"

namespace igrad {

/// Compares a field of vectors on the unrefined mesh among the copies of each node. A point on a
/// face has a copy in each cell that touches it. The vectors agree if the copies are equal, apart
/// from one translation between the two ends of each periodic axis.
class NodeCopies {
 public:
  /// Two copies of one point, of which the first is this rank's.
  struct Mismatch {
    int cell = 0;
    int node = 0;
    Point own = {};
    Point other = {};     ///< With the translation between periodic ends taken off.
    double distance = 0;  ///< Between those two vectors.
    std::optional<int> periodic_axis = {};  ///< If the copies lie at the two ends of an axis.
  };

  /// The field's space must outlive this object. Collective.
  explicit NodeCopies(const Field& vectors);

  /// The widest mismatch that exceeds the tolerance of its cell. Those across periodic ends count
  /// only if `across_ends`.
  [[nodiscard]] std::optional<Mismatch> worst_mismatch(std::span<const double> tolerances,
                                                       bool across_ends) const;

  /// The nearest vectors that agree. This is an orthogonal projection, and so its own transpose.
  [[nodiscard]] Field agreeing() const;

 private:
  struct Copy {
    Point vector;
    Point ends;  ///< 1 for each periodic axis at whose upper end the copy lies.
  };

  [[nodiscard]] Copy copy_at(const CellIndex& cell, const CellIndex& node) const;
  /// Calls visit(cell, node, own copy, all copies). Every rank lists a point's copies alike.
  void for_each_node(const auto& visit) const;
  void fit_translations();
  /// The copy's vector, as it would be at these periodic ends.
  [[nodiscard]] Point moved_to(const Copy& copy, const Point& ends) const;

  const Space& space_;
  NodeVectors near_;  ///< This rank's cells, and those that touch them.
  std::array<Point, 3> translations_ = {};
};

}  // namespace igrad
