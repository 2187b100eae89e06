#pragma once

#include <span>
#include <vector>

#include "dg/space.hpp"

namespace igrad {

/// Intermediate values of a sweep over the batches, which a kernel reads from a batch and its
/// neighbours. A batch's values are computed when they are first needed, and their memory is reused
/// after their last reader. So they stay in the processor's caches, which a whole field would not.
class BatchCache {
 public:
  /// Each batch has `size` packs.
  BatchCache(const Space& space, Index size);

  /// Forgets all values.
  void clear();
  [[nodiscard]] bool has(int batch) const { return is_present_[batch] != 0; }
  /// Makes room for a batch's values, which the caller then writes.
  Pack* add(int batch);
  /// Calls compute(batch) for those batches that `reader` reads and that are absent. It must add()
  /// them.
  void prepare(int reader, const auto& compute) {
    for (const int batch : read_by(reader)) {
      if (!has(batch)) compute(batch);
    }
  }
  /// Tells that a batch has read all that it needs.
  void release(int reader);

  /// The values by batch. The entry of an absent batch may be prefetched, but not read.
  [[nodiscard]] std::span<Pack* const> places() const { return places_; }

 private:
  [[nodiscard]] std::span<const int> read_by(int reader) const {
    return {&sources_[starts_[reader]], sources_.data() + starts_[reader + 1]};
  }

  Index size_;
  std::vector<int> sources_;  ///< Each batch, and its neighbours that need no halo.
  std::vector<Index> starts_ = {0};
  std::vector<int> readers_;
  std::vector<int> readers_left_;
  std::vector<char> is_present_;
  std::vector<std::vector<Pack>> slots_;
  std::vector<Pack*> free_slots_;
  std::vector<Pack*> places_;
};

}  // namespace igrad
