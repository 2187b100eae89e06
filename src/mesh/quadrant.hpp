#pragma once

#include <array>
#include <compare>

#include "base/box.hpp"

namespace igrad {

/// A cell that a mesh of some box may have: a cell of the box, or a part of one.
struct Quadrant {
  /// Its place along each axis, among the quadrants of its level.
  std::array<int, 3> index = {0, 0, 0};
  int level = 0;  ///< How often a cell of the box was halved to give it.

  [[nodiscard]] Quadrant ancestor(int ancestor_level) const {
    const int shift = level - ancestor_level;
    return {{index[0] >> shift, index[1] >> shift, index[2] >> shift}, ancestor_level};
  }
  [[nodiscard]] Quadrant parent() const { return ancestor(level - 1); }
  /// Which child of its parent it is: one bit per axis.
  [[nodiscard]] int child_number() const {
    return index[0] % 2 + 2 * (index[1] % 2) + 4 * (index[2] % 2);
  }

  friend auto operator<=>(const Quadrant&, const Quadrant&) = default;
};

/// How many quadrants of this one's level span the box.
inline int cells_along(const Quadrant& place, const Box& box, int axis) {
  return box.cells[axis] << place.level;
}

}  // namespace igrad
