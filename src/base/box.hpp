#pragma once

#include <algorithm>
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
  [[nodiscard]] double smallest_cell_width() const {
    double smallest = cell_width(0);
    for (int axis = 1; axis < dimension; ++axis) smallest = std::min(smallest, cell_width(axis));
    return smallest;
  }
  [[nodiscard]] double longest_edge() const {
    return *std::max_element(size.begin(), size.begin() + dimension);
  }
  [[nodiscard]] std::int64_t cell_count() const {
    return std::int64_t{cells[0]} * cells[1] * cells[2];
  }
};

}  // namespace igrad
