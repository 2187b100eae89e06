#include "dg/smoothing/lines.hpp"

#include <array>

namespace igrad {
namespace {

/// A matrix that may be transposed or mirrored, by the steps between its entries.
struct Strided {
  const double* first;
  std::ptrdiff_t to_next_row;
  std::ptrdiff_t to_next_column;
  int columns;
};

/// Adds `count` rows of the product at once, so that their sums stay in registers.
template <int count>
void add_rows(const Strided& matrix, int row, std::ptrdiff_t stride, std::span<const int> packs,
              const Pack* from, Pack* to) {
  const double* weights = matrix.first + row * matrix.to_next_row;
  for (const int pack : packs) {
    std::array<Pack, count> sums = {};
    for (int j = 0; j < matrix.columns; ++j) {
      const Pack value = from[j * stride + pack];
      for (int i = 0; i < count; ++i)
        sums[i] += weights[i * matrix.to_next_row + j * matrix.to_next_column] * value;
    }
    for (int i = 0; i < count; ++i) to[(row + i) * stride + pack] += sums[i];
  }
}

}  // namespace

Lines::Lines(int line_count, int points, int stride)
    : packs_per_point((line_count + lane_count - 1) / lane_count),
      size(static_cast<std::size_t>(points) * packs_per_point) {
  for (int first = 0; first < line_count; first += stride) {
    for (int point = 0; point < points; ++point) {
      for (int line = first; line < first + stride; ++line)
        places.push_back(point * packs_per_point * lane_count + line);
    }
  }
}

void add_along_lines(const Matrix& matrix, bool transposed, bool is_mirrored, int packs_per_point,
                     std::span<const int> columns, const Pack* from, Pack* to) {
  const std::ptrdiff_t width = matrix.columns();
  Strided view = {matrix.data() + (is_mirrored ? (matrix.rows() - 1) * width : 0),
                  is_mirrored ? -width : width, 1, matrix.columns()};
  if (transposed) view = {view.first, 1, view.to_next_row, matrix.rows()};
  const int rows = transposed ? matrix.columns() : matrix.rows();
  int row = 0;
  for (; row + 4 <= rows; row += 4) add_rows<4>(view, row, packs_per_point, columns, from, to);
  if (rows - row == 3) add_rows<3>(view, row, packs_per_point, columns, from, to);
  if (rows - row == 2) add_rows<2>(view, row, packs_per_point, columns, from, to);
  if (rows - row == 1) add_rows<1>(view, row, packs_per_point, columns, from, to);
}

}  // namespace igrad
