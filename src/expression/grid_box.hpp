#pragma once

#include <cstdint>
#include <vector>

#include "expression/bounds.hpp"

namespace igrad {

/// A box among equal ones that tile the domain. Neighbours agree on their corners to the last bit,
/// so a jump on a face belongs to exactly one of them.
struct GridBox {
  std::array<std::int64_t, 3> index = {0, 0, 0};
  std::array<std::int64_t, 3> count = {1, 1, 1};

  /// At fractions of its edges.
  [[nodiscard]] Point point(const Box& domain, const Point& fractions) const;
  [[nodiscard]] Region region(const Box& domain) const;
  /// Its halves along the axes that have a bit set.
  [[nodiscard]] std::vector<GridBox> halves(unsigned axes) const;
};

}  // namespace igrad
