#pragma once

#include <memory>

#include "mesh/mesh.hpp"

namespace igrad {

/// A p4est or p8est forest. A 1D mesh is one row of quadrants.
class Forest {
 public:
  static std::unique_ptr<Forest> create(MPI_Comm comm, const Box& box);
  virtual ~Forest() = default;

  [[nodiscard]] virtual std::int64_t cells_before(int rank) const = 0;
  [[nodiscard]] virtual std::array<int, 2> owners(const Quadrant& quadrant) const = 0;

  /// Splits these cells of this rank, which are sorted, and evens out the partition.
  virtual void split(const std::vector<Quadrant>& cells) = 0;
  /// Splits more cells, until those that touch differ by one level at most.
  virtual void balance() = 0;

  /// Lists this rank's cells and mortars. The forest must not change afterwards.
  virtual void list_cells(std::vector<Cell>& cells, std::vector<Mortar>& mortars) = 0;
  /// Call list_cells() first. Vertices::owned_points is left empty.
  [[nodiscard]] virtual Vertices vertices() const = 0;
};

}  // namespace igrad
