#pragma once

#include "dg/field.hpp"
#include "dg/index.hpp"

namespace igrad {

inline void prefetch(const void* address) {
  __builtin_prefetch(address, 0, 2);
  // Without a side effect, GCC drops calls to functions that only prefetch.
  asm volatile("");
}

template <class Stored>
void prefetch(const Stored* first, int count) {
  for (int i = 0; i < count; i += cache_line_bytes / sizeof(Stored)) prefetch(first + i);
}

/// Prefetches one of the Parts equal parts of an array.
template <int Bytes, int Parts>
inline void prefetch_part(const void* start, Index part) {
  constexpr int count = (Bytes + Parts * cache_line_bytes - 1) / (Parts * cache_line_bytes);
  const char* first = static_cast<const char*>(start) + part * (Bytes / Parts);
#pragma GCC unroll 64
  for (int i = 0; i < count; ++i) prefetch(first + i * cache_line_bytes);
}

/// Prefetches, during one line of a batch, a share of what coming batches will read or write.
/// Kernels work along lines, which the hardware's own prefetcher does not follow.
template <class S>
struct LookAhead {
  int batch;          ///< The batch to prefetch, from Space::batch_ahead().
  Index part;         ///< The number of the current line, counted over all axes.
  int neighbour = 0;  ///< The upper neighbour of the next batch, along the line's axis.
  Index first = 0;    ///< The line's first node and its stride.
  Index stride = 1;

  [[nodiscard]] int axis() const { return static_cast<int>(part / S::lines); }

  /// Prefetches a field that the kernel uses at a batch's own nodes only.
  template <int Components = 1, class Stored>
  void cells(FieldView<Stored> field) const {
    values<Components * S::nodes>(field);
  }

  template <int Count, class Stored>
  void values(FieldView<Stored> field) const {
    prefetch_part<Count * sizeof(Stored), S::lines * S::dimension>(field[batch], part);
  }

  /// Prefetches a field whose traces are read too, each from Depth nodes of a line.
  template <int Components = 1, int Depth = 1, class Stored>
  void traced(FieldView<Stored> field) const {
    cells<Components>(field);
    traces<Components, Depth>(field, 0);
  }

  /// Prefetches only the neighbour's traces, of the components from `first_component` on.
  template <int Components, int Depth = 1, class Stored>
  void traces(FieldView<Stored> field, Index first_component) const {
    if (stride == 1) return;
    const Stored* start = field[neighbour] + first_component * S::nodes + first;
    for (Index component = 0; component < Components; ++component) {
      for (int i = 0; i < Depth; ++i) {
        prefetch(start + component * S::nodes + i * stride);
      }
    }
  }
};

}  // namespace igrad
