#pragma once

#include <map>
#include <span>
#include <vector>

#include "dg/field.hpp"

namespace igrad {

/// A vector at each node of some cells of the unrefined mesh: a position or a displacement. Unlike
/// a Field, it outlives its Space, and can hold other ranks' cells.
class NodeVectors {
 public:
  /// Copies this rank's cells from a field on the unrefined mesh.
  explicit NodeVectors(const Field& field);

  [[nodiscard]] bool holds(const CellIndex& cell) const { return starts_.contains(cell); }
  /// A cell's values, by axis and then node. The cell must be held.
  [[nodiscard]] std::span<const double> of(const CellIndex& cell) const;

  /// Whether these are exactly this rank's nodes of the space.
  [[nodiscard]] bool fits(const Space& unrefined) const;
  /// Adds the vectors to the first components of a field on the unrefined mesh, and fills its
  /// vacant lanes.
  void add_to(Field& field) const;

  /// The vectors of any cells of gas, from the ranks that own those cells. Collective.
  [[nodiscard]] NodeVectors fetched(const Mesh& unrefined, std::vector<CellIndex> cells) const;

 private:
  explicit NodeVectors(std::size_t cell_size) : cell_size_(cell_size) {}

  std::size_t cell_size_;
  std::map<CellIndex, std::size_t> starts_;  ///< Where each cell begins in `values_`.
  std::vector<double> values_;
};

/// Appends the cells of gas in a block of the unrefined mesh, from `low` to `high` inclusive. The
/// block may reach beyond the box, and wraps around periodic axes.
void append_gas_cells(const Box& box, CellIndex low, CellIndex high, std::vector<CellIndex>& cells);

}  // namespace igrad
