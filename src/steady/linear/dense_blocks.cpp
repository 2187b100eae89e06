#include "steady/linear/dense_blocks.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace igrad {
namespace {

constexpr Index floats_in_vector = Index{2} * lane_count;
using FloatVector = float __attribute__((vector_size(4 * floats_in_vector)));

/// Elimination takes so many steps in each pass over a block, which may not fit in the cache.
constexpr int steps_in_pass = 4;

/// Rows first to first + Count packs of a block's product with a vector.
template <int Count>
void multiply_rows(const FloatPack* first, Index packs, Index columns, const double* x,
                   Pack* result) {
  std::array<Pack, Count> sums = {};
  for (Index j = 0; j < columns; ++j) {
    for (int i = 0; i < Count; ++i) sums[i] += x[j] * widen(first[j * packs + i]);
  }
  std::ranges::copy(sums, result);
}

}  // namespace

DenseBlocks::DenseBlocks(Index count, int size)
    : size_(size),
      stride_((size + floats_in_vector - 1) / floats_in_vector * floats_in_vector),
      buffer_(count * size_ * stride_ * sizeof(float)) {}

void DenseBlocks::set_zero(Index block) { std::fill_n(column(block, 0), size_ * stride_, 0.0F); }

// Gauss-Jordan elimination in place, on columns and with pivoting among them. A pass first works on
// its own rows of all columns, to find its pivots and factors, and then on all the other rows.
void DenseBlocks::invert(Index block) {
  const Index vectors = stride_ / floats_in_vector;
  const auto vectors_of = [&](Index j) { return reinterpret_cast<FloatVector*>(column(block, j)); };
  using Panel = float __attribute__((vector_size(4 * steps_in_pass)));
  std::vector<Index> pivots(size_);
  std::vector<Panel> panel(size_);
  std::vector<FloatVector> originals(steps_in_pass * vectors);
  for (Index first = 0; first < size_; first += steps_in_pass) {
    const auto panel_of = [&](Index j) {
      return reinterpret_cast<Panel*>(column(block, j) + first);
    };
    const Index steps = std::min<Index>(steps_in_pass, size_ - first);
    for (Index j = 0; j < size_; ++j) panel[j] = *panel_of(j);
    for (Index s = 0; s < steps; ++s) {
      const Index k = first + s;
      Index best = k;
      for (Index j = k + 1; j < size_; ++j)
        best = std::abs(panel[j][s]) > std::abs(panel[best][s]) ? j : best;
      pivots[k] = best;
      std::swap(panel[k], panel[best]);
      if (best != k) std::swap_ranges(vectors_of(k), vectors_of(k) + vectors, vectors_of(best));
      Panel unit = {};
      unit[s] = 1;
      const float inverse = 1 / panel[k][s];
      const Panel pivot = (unit > 0 ? unit : panel[k]) * inverse;
      for (Panel& own : panel) own = (unit > 0 ? Panel{} : own) - own[s] * pivot;
      panel[k] = pivot;
    }
    for (Index s = 0; s < steps; ++s) {
      std::copy_n(vectors_of(first + s), vectors, &originals[s * vectors]);
      std::fill_n(vectors_of(first + s), vectors, FloatVector{});
    }
    for (Index j = 0; j < size_; ++j) {
      const Panel factors = panel[j];
      FloatVector* own = vectors_of(j);
      for (Index i = 0; i < vectors; ++i) {
        FloatVector sum = own[i];
        for (int s = 0; s < steps_in_pass; ++s) sum += factors[s] * originals[s * vectors + i];
        own[i] = sum;
      }
      *panel_of(j) = factors;
    }
  }
  for (Index j = 0; j < size_; ++j) {
    float* own = column(block, j);
    for (Index k = size_ - 1; k >= 0; --k) std::swap(own[k], own[pivots[k]]);
  }
}

void DenseBlocks::multiply(Index block, const Pack* x, Pack* result) const {
  const Index packs = stride_ / lane_count;
  const auto* values = reinterpret_cast<const FloatPack*>(address_of(block, 0));
  Index i = 0;
  for (; i + 10 <= packs; i += 10)
    multiply_rows<10>(values + i, packs, size_, lanes_of(x), result + i);
  for (; i + 4 <= packs; i += 4)
    multiply_rows<4>(values + i, packs, size_, lanes_of(x), result + i);
  for (; i < packs; i += 2) multiply_rows<2>(values + i, packs, size_, lanes_of(x), result + i);
}

void DenseBlocks::multiply_transposed(Index block, const Pack* x, Pack* result) const {
  const Index packs = stride_ / lane_count;
  for (Index j = 0; j < size_; ++j) {
    const auto* values = reinterpret_cast<const FloatPack*>(address_of(block, j));
    std::array<Pack, 2> sums = {};
    for (Index i = 0; i < packs; i += 2) {
      sums[0] += x[i] * widen(values[i]);
      sums[1] += x[i + 1] * widen(values[i + 1]);
    }
    lanes_of(result)[j] = sum_of_lanes(sums[0] + sums[1]);
  }
}

}  // namespace igrad
