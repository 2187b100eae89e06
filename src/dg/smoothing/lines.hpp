#pragma once

#include <span>
#include <vector>

#include "base/simd.hpp"
#include "dg/basis.hpp"

namespace igrad {

/// A cell's values as the lines along one axis, side by side in the lanes of packs: first every
/// line's first point, then every line's second, and so on. One matrix then acts on all at once.
struct Lines {
  /// In a cell's usual order of values, the points along the axis are `stride` apart.
  Lines(int line_count, int points, int stride);

  int packs_per_point;
  std::size_t size;  ///< The number of packs that hold the cell.
  /// For each value in the usual order, its place among the doubles of the packs.
  std::vector<int> places;
};

/// Adds the matrix, or its transpose, times each line. `columns` lists the packs of a point that
/// take part. If `is_mirrored`, the matrix has its rows in reverse.
void add_along_lines(const Matrix& matrix, bool transposed, bool is_mirrored, int packs_per_point,
                     std::span<const int> columns, const Pack* from, Pack* to);

}  // namespace igrad
