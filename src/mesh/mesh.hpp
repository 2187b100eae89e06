#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/box.hpp"

namespace igrad {

/// A cell's owner, and its place among that rank's cells.
struct CellAddress {
  int rank = 0;
  int cell = 0;
};

struct Cell {
  std::array<int, 3> index = {0, 0, 0};  ///< Its place in the box, along each axis.
  /// Across face 2 * axis + side, where side 0 is the lower. A cell can be its own neighbour.
  std::array<CellAddress, 6> neighbours;
};

/// The unknowns of continuous multilinear functions.
struct Vertices {
  int owned_count = 0;
  std::int64_t first_owned = 0;      ///< Global number of this rank's first vertex.
  std::vector<std::int64_t> ghosts;  ///< Global numbers of the others that its cells touch.
  /// For each cell its 2^dimension corners, x fastest, as local numbers: owned ones, then ghosts.
  std::vector<int> of_cells;
  std::vector<std::array<std::int64_t, 3>> owned_points;  ///< In units of cell widths.
};

class Forest;

/// This rank's share of a periodic forest, which may be no cell at all.
class Mesh {
 public:
  Mesh(MPI_Comm comm, const Box& box);
  Mesh(const Mesh&) = delete;
  Mesh& operator=(const Mesh&) = delete;
  ~Mesh();

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Box& box() const { return box_; }
  /// In the order of the space-filling curve, which does not depend on the number of ranks.
  [[nodiscard]] std::span<const Cell> cells() const { return cells_; }
  /// How many cells the lower ranks hold.
  [[nodiscard]] std::int64_t first_cell() const;
  [[nodiscard]] std::int64_t global_cell_count() const;
  /// Collective.
  [[nodiscard]] Vertices vertices() const;

 private:
  MPI_Comm comm_;
  Box box_;
  std::unique_ptr<Forest> forest_;
  std::vector<Cell> cells_;
};

}  // namespace igrad
