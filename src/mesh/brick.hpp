#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "base/box.hpp"

namespace igrad {

/// A box as p4est sees it: a brick of trees, each refined to the same level.
struct Brick {
  std::array<int, 3> trees = {1, 1, 1};
  int level = 0;

  [[nodiscard]] std::int64_t tree_count() const {
    return std::int64_t{trees[0]} * trees[1] * trees[2];
  }
};

/// As few trees as the cell counts allow, because every rank holds all of them.
Brick brick_of(const Box& box);

/// An estimate of what the trees cost on each rank.
double replicated_bytes(const Box& box);
/// The part of replicated_bytes() that each further mesh of the same box costs again.
double forest_bytes(const Box& box);

/// A warning with better cell counts, if the trees are costly.
std::optional<std::string> costly_trees_warning(const Box& box);

}  // namespace igrad
