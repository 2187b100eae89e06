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
  /// The neighbour across face 2 * axis + side, where side 0 is the lower side. A cell can be its
  /// own neighbour. The rank is `nobody` where the level of refinement changes (see Mortar), and
  /// `outside` on a boundary of the gas.
  std::array<CellAddress, 6> neighbours;
};

/// The face between a cell and a neighbour that is twice as wide. Such a face is said to hang.
struct Mortar {
  CellAddress fine;
  CellAddress coarse;
  int fine_face = 0;

  int subface = 0;  ///< Which part of the coarse face this is: one bit per axis along the face.
};

/// The vertices of a mesh, numbered as the unknowns of continuous multilinear functions.
struct Vertices {
  int owned_count = 0;
  std::int64_t first_owned = 0;  ///< Global number of this rank's first vertex.
  /// Global numbers of the other ranks' vertices that this rank's cells touch.
  std::vector<std::int64_t> ghosts;
  /// For each cell its 2^dimension corners, x fastest, as local numbers: owned ones, then ghosts.
  /// A corner that hangs on a larger neighbour has the number of that corner of the cell's parent.
  std::vector<int> of_cells;
  /// For each corner in of_cells: 0, or the axes (as bits) along which the corner lies midway
  /// between vertices.
  std::vector<std::uint8_t> hanging_axes;
  /// The positions of this rank's vertices, in widths of the finest cells.
  std::vector<std::array<std::int64_t, 3>> owned_points;
};

class Forest;

/// This rank's share of a forest, which may be no cell at all.
class Mesh {
 public:
  /// Builds the coarsest mesh in which all quadrants in any rank's `splits` are split, and cells
  /// that touch differ by one level at most. The mesh does not depend on which rank lists a
  /// quadrant. Collective.
  Mesh(MPI_Comm comm, const Box& box, std::span<const Quadrant> splits = {});
  Mesh(const Mesh&) = delete;
  Mesh& operator=(const Mesh&) = delete;
  ~Mesh();

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] int finest_level() const { return finest_level_; }
  /// This rank's cells along the space-filling curve, whose order is the same for any rank count.
  [[nodiscard]] std::span<const Cell> cells() const { return cells_; }
  /// The mortars that have a cell of this rank on either side.
  [[nodiscard]] std::span<const Mortar> mortars() const { return mortars_; }
  /// How many cells the lower ranks hold.
  [[nodiscard]] std::int64_t first_cell() const;
  [[nodiscard]] std::int64_t global_cell_count() const;
  /// The first and the last rank whose cells overlap a quadrant that holds gas.
  [[nodiscard]] std::array<int, 2> owners(const Quadrant& quadrant) const;
  /// This rank's share of a short list of splits from which the constructor builds this mesh again.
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
