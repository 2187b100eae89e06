#include "mesh/brick.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "mesh/p4est_api.hpp"

namespace igrad {
namespace {

constexpr double costly_bytes = 50e6;
constexpr int deepest_level = 10;

}  // namespace

Brick brick_of(const Box& box) {
  const int level = box.solid ? box.solid->level : box.block_level();
  Brick brick{.level = level};
  for (int axis = 0; axis < box.dimension; ++axis) brick.trees[axis] = box.cells[axis] >> level;
  return brick;
}

double replicated_bytes(const Box& box) {
  const double bytes_per_tree = box.dimension == 3 ? 600 : 400;
  return bytes_per_tree * static_cast<double>(brick_of(box).tree_count());
}

double forest_bytes(const Box& box) {
  const std::size_t bytes_per_tree =
      box.dimension == 3 ? sizeof(p8est_tree_t) : sizeof(p4est_tree_t);
  return static_cast<double>((bytes_per_tree + sizeof(int)) * brick_of(box).tree_count());
}

std::optional<std::string> costly_trees_warning(const Box& box) {
  if (replicated_bytes(box) < costly_bytes) return std::nullopt;
  const std::string cost = fmt::format("mesh.cells needs {} trees, about {:.0f} MB on every rank",
                                       brick_of(box).tree_count(), replicated_bytes(box) / 1e6);
  if (box.dimension == 1) return cost + ". In 1D every cell is a tree; use few ranks per node";
  if (box.solid && box.solid->level < box.block_level())
    return cost + ". Let mesh.solid begin and end at multiples of 2, 4 or 8 cells";

  Box rounder = box;
  rounder.solid = nullptr;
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
