#pragma once

#include <array>
#include <vector>

#include "base/simd.hpp"
#include "mesh/mesh.hpp"

namespace igrad {

/// Where a cell's values stand in a field.
struct BatchLane {
  int batch = 0;
  int lane = 0;
};

/// The cells of a rank, arranged in batches of one cell per SIMD lane.
///
/// A batch is a small tile of cells of one level, so that across any of its faces lie only the
/// batch itself and one other. Tiles cut by the partition or by the box have vacant lanes.
struct Batching {
  static constexpr int vacant = -1;

  explicit Batching(const Mesh& mesh);

  std::vector<std::array<int, lane_count>> cells;  ///< Of each batch, by lane.
  std::vector<BatchLane> batch_lanes;              ///< Of each cell.
  int interior_count = 0;  ///< The first so many meet cells of their own rank and level only.
};

/// The most compact extent of a batch along each axis.
constexpr std::array<int, 3> usual_tile(int dimension) {
  std::array<int, 3> tile = {1, 1, 1};
  for (int turn = 0; 1 << turn < lane_count; ++turn) tile[turn % dimension] *= 2;
  return tile;
}

/// Among such tiles, the lane across a face: of the batch itself, or counting on, of the next one.
constexpr int usual_lane_across(int dimension, int face, int lane) {
  const std::array<int, 3> tile = usual_tile(dimension);
  int stride = 1;
  for (int axis = 0; axis < face / 2; ++axis) stride *= tile[axis];
  const int extent = tile[face / 2];
  const int place = lane / stride % extent;
  const int next = place + (face % 2 == 0 ? -1 : 1);
  const int wrapped = (next + extent) % extent;
  return lane + (wrapped - place) * stride + (wrapped == next ? 0 : lane_count);
}

/// The usual tile, unless another wastes so many fewer lanes that it is faster.
std::array<int, 3> tile_of(const Box& box);

}  // namespace igrad
