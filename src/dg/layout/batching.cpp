#include "dg/layout/batching.hpp"

#include <algorithm>
#include <limits>
#include <map>

#include "base/parallel.hpp"

namespace igrad {

std::array<int, 3> tile_of(const Box& box) {
  std::array<int, 3> best = {};
  double least_cost = std::numeric_limits<double>::infinity();
  for (int z = 1; z <= lane_count; z *= 2) {
    for (int y = 1; y * z <= lane_count; y *= 2) {
      const std::array<int, 3> tile = {lane_count / (y * z), y, z};
      double tiles = 1;
      for (int axis = 0; axis < 3; ++axis) {
        const int along_axis = (box.cells[axis] + tile[axis] - 1) / tile[axis];
        tiles *= along_axis;
      }
      // The partition cuts long tiles more often.
      double cost = tiles * (1 + 0.01 * (tile[0] + tile[1] + tile[2]));
      if (!has_rich_lanes && tile != usual_tile(box.dimension)) cost *= 1.6;
      if (cost < least_cost) {
        least_cost = cost;
        best = tile;
      }
    }
  }
  return best;
}

Batching::Batching(const Mesh& mesh) : batch_lanes(mesh.cells().size()) {
  const std::array<int, 3> tile =
      mesh.finest_level() == 0 ? tile_of(mesh.box()) : usual_tile(mesh.box().dimension);
  std::array<int, lane_count> empty = {};
  empty.fill(vacant);

  // Tiles are ordered row after row, so that the hardware can prefetch a batch's neighbours.
  std::map<std::array<int, 4>, std::array<int, lane_count>> tiles;
  for (int cell = 0; cell < std::ssize(batch_lanes); ++cell) {
    const auto [x, y, z] = mesh.cells()[cell].index;
    const int lane = x % tile[0] + tile[0] * (y % tile[1] + tile[1] * (z % tile[2]));
    const int level = mesh.cells()[cell].level;
    tiles.try_emplace({level, z / tile[2], y / tile[1], x / tile[0]}, empty).first->second[lane] =
        cell;
  }
  cells.reserve(tiles.size());
  for (const auto& entry : tiles) cells.push_back(entry.second);

  const int rank = rank_in(mesh.comm());
  const auto needs_no_halo = [&](int cell) {
    if (cell == vacant) return true;
    const auto faces = std::span(mesh.cells()[cell].neighbours).first(2 * mesh.box().dimension);
    return std::all_of(faces.begin(), faces.end(),
                       [&](const CellAddress& neighbour) { return neighbour.rank == rank; });
  };
  const auto boundary = std::stable_partition(cells.begin(), cells.end(), [&](const auto& lanes) {
    return std::all_of(lanes.begin(), lanes.end(), needs_no_halo);
  });
  interior_count = static_cast<int>(boundary - cells.begin());

  for (int batch = 0; batch < std::ssize(cells); ++batch) {
    for (int lane = 0; lane < lane_count; ++lane) {
      if (cells[batch][lane] != vacant) batch_lanes[cells[batch][lane]] = {batch, lane};
    }
  }
}

}  // namespace igrad
