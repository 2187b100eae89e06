#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "base/box.hpp"
#include "mesh/quadrant.hpp"

namespace igrad {

/// A cell's owner, and its place among that rank's cells.
struct CellAddress {
  static constexpr int nobody = -1;
  static constexpr int outside = -2;

  int rank = 0;
  int cell = 0;
};

struct Cell : Quadrant {
  /// Across face 2 * axis + side, where side 0 is the lower. A cell can be its own neighbour.
  /// Where the level changes, the rank is `nobody`: see Mortar. Where the gas ends, it is
  /// `outside`.
  std::array<CellAddress, 6> neighbours;
};

/// The face of a cell whose neighbour there is twice as large.
struct Mortar {
  CellAddress fine;
  CellAddress coarse;
  int fine_face = 0;

  int subface = 0;  ///< Which part of the coarse face it is: one bit per axis along the face.
};

/// The unknowns of continuous multilinear functions.
struct Vertices {
  int owned_count = 0;
  std::int64_t first_owned = 0;      ///< Global number of this rank's first vertex.
  std::vector<std::int64_t> ghosts;  ///< Global numbers of the others that its cells touch.
  /// For each cell its 2^dimension corners, x fastest, as local numbers: owned ones, then ghosts.
  /// A corner that hangs on a larger neighbour has the number of that corner of the cell's parent.
  std::vector<int> of_cells;
  /// For the same corners: 0, or the axes (as bits) along which it lies midway between vertices.
  std::vector<std::uint8_t> hanging_axes;
  std::vector<std::array<std::int64_t, 3>> owned_points;  ///< In widths of the finest cells.
};

class Forest;

/// This rank's share of a forest, which may be no cell at all.
class Mesh {
 public:
  /// The coarsest mesh in which the quadrants that any rank lists are split, and cells that touch
  /// differ by one level at most. It does not depend on who lists what. Collective.
  Mesh(MPI_Comm comm, const Box& box, std::span<const Quadrant> splits = {});
  Mesh(const Mesh&) = delete;
  Mesh& operator=(const Mesh&) = delete;
  ~Mesh();

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] int finest_level() const { return finest_level_; }
  /// In the order of the space-filling curve, which does not depend on the number of ranks.
  [[nodiscard]] std::span<const Cell> cells() const { return cells_; }
  /// Those with a cell of this rank on either side.
  [[nodiscard]] std::span<const Mortar> mortars() const { return mortars_; }
  /// How many cells the lower ranks hold.
  [[nodiscard]] std::int64_t first_cell() const;
  [[nodiscard]] std::int64_t global_cell_count() const;
  /// The first and the last rank whose cells overlap a quadrant that holds gas.
  [[nodiscard]] std::array<int, 2> owners(const Quadrant& quadrant) const;
  /// This rank's share of a short list that builds this mesh again.
  [[nodiscard]] std::vector<Quadrant> splits() const;
  /// Collective.
  [[nodiscard]] Vertices vertices() const;
  /// Collective.
  [[nodiscard]] bool has_cells_of(const Mesh& other) const;

 private:
  MPI_Comm comm_;
  Box box_;
  int finest_level_ = 0;
  std::unique_ptr<Forest> forest_;
  std::vector<Cell> cells_;
  std::vector<Mortar> mortars_;
};

}  // namespace igrad
