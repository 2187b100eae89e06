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
/// batch itself and one other. A tile that the partition or the box cuts has lanes without a cell,
/// which are called vacant.
struct Batching {
  static constexpr int vacant = -1;

  explicit Batching(const Mesh& mesh);

  std::vector<std::array<int, lane_count>> cells;  ///< The cell in each lane of each batch.
  std::vector<BatchLane> batch_lanes;              ///< The batch and lane of each cell.
  /// The number of interior batches, which come first. They meet only cells of their own rank and
  /// level.
  int interior_count = 0;
};

/// The most compact extent of a batch along each axis.
constexpr std::array<int, 3> usual_tile(int dimension) {
  std::array<int, 3> tile = {1, 1, 1};
  for (int turn = 0; 1 << turn < lane_count; ++turn) tile[turn % dimension] *= 2;
  return tile;
}

/// The lane of the neighbour across a face, if all batches have the usual tile. A result of
/// lane_count or more stands for a lane of the neighbouring batch.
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

/// The usual tile, unless another shape leaves so few lanes vacant that it is faster.
std::array<int, 3> tile_of(const Box& box);

}  // namespace igrad
