#pragma once

#include <cstdint>
#include <vector>

#include "expression/bounds.hpp"

namespace igrad {

/// One box of a uniform grid over the domain. Neighbours agree on their corners to the last bit, so
/// a jump on a face belongs to exactly one box.
struct GridBox {
  std::array<std::int64_t, 3> index = {0, 0, 0};
  std::array<std::int64_t, 3> count = {1, 1, 1};

  /// The position at these fractions of the box's edges.
  [[nodiscard]] Point point(const Box& domain, const Point& fractions) const;
  [[nodiscard]] Region region(const Box& domain) const;
  /// The boxes that result from halving each axis whose bit is set.
  [[nodiscard]] std::vector<GridBox> halves(unsigned axes) const;
};

}  // namespace igrad
