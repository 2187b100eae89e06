#include "mesh/brick.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

namespace igrad {
namespace {

constexpr double costly_bytes = 50e6;
// Leaves room for refinement within p8est's 18 levels.
constexpr int deepest_level = 10;

}  // namespace

Brick brick_of(const Box& box) {
  // Refining a quadrant would split the single row of a 1D mesh.
  int level = box.dimension == 1 ? 0 : deepest_level;
  for (int axis = 0; axis < box.dimension; ++axis) {
    level = std::min(level, std::countr_zero(static_cast<unsigned>(box.cells[axis])));
  }
  Brick brick{.level = level};
  for (int axis = 0; axis < box.dimension; ++axis) brick.trees[axis] = box.cells[axis] >> level;
  return brick;
}

double replicated_bytes(const Box& box) {
  const double bytes_per_tree = box.dimension == 3 ? 600 : 400;
  return bytes_per_tree * static_cast<double>(brick_of(box).tree_count());
}

std::optional<std::string> costly_trees_warning(const Box& box) {
  if (replicated_bytes(box) < costly_bytes) return std::nullopt;
  const std::string cost = fmt::format("mesh.cells needs {} trees, about {:.0f} MB on every rank",
                                       brick_of(box).tree_count(), replicated_bytes(box) / 1e6);
  if (box.dimension == 1) return cost + ". In 1D every cell is a tree; use few ranks per node";

  Box rounder = box;
  for (int unit = 2; unit <= 1 << deepest_level; unit *= 2) {
    for (int axis = 0; axis < box.dimension; ++axis) {
      rounder.cells[axis] = std::max(1, (box.cells[axis] + unit / 2) / unit) * unit;
    }
    if (replicated_bytes(rounder) < costly_bytes / 10) break;
  }
  return fmt::format("{}. Counts that share a power of two avoid that, such as [{}]", cost,
                     fmt::join(rounder.cells.begin(), rounder.cells.begin() + box.dimension, ", "));
}

}  // namespace igrad
