#pragma once

#include <array>
#include <vector>

#include "base/simd.hpp"
#include "mesh/mesh.hpp"

namespace igrad {

/// Where a cell's values stand in a field.
struct Seat {
  int batch = 0;
  int lane = 0;
};

/// The cells of a rank, seated in batches of one cell per SIMD lane.
///
/// A batch is a small tile of cells of one level, so that across any of its faces lie only the
/// batch itself and one other. Tiles cut by the partition or by the box have vacant lanes.
struct Batching {
  static constexpr int vacant = -1;

  explicit Batching(const Mesh& mesh);

  std::vector<std::array<int, lane_count>> cells;  ///< Of each batch, by lane.
  std::vector<Seat> seats;                         ///< Of each cell.
  int interior_count = 0;  ///< The first so many have no neighbour of another rank or level.
};

/// The extent of a batch along each axis: the most compact of those that waste the fewest lanes.
std::array<int, 3> tile_of(const Box& box);

}  // namespace igrad
