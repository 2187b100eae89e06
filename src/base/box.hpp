#pragma once

#include <array>
#include <cstdint>

namespace igrad {

using Point = std::array<double, 3>;

/// A periodic box of equal cells. Axes beyond the dimension keep their defaults.
struct Box {
  int dimension = 1;
  std::array<int, 3> cells = {1, 1, 1};
  Point size = {1, 1, 1};
  Point origin = {0, 0, 0};

  [[nodiscard]] double cell_width(int axis) const { return size[axis] / cells[axis]; }
  [[nodiscard]] std::int64_t cell_count() const {
    return std::int64_t{cells[0]} * cells[1] * cells[2];
  }
};

}  // namespace igrad
