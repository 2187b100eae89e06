#include "dg/layout/batch_cache.hpp"

#include "base/sorting.hpp"

namespace igrad {

BatchCache::BatchCache(const Space& space, Index size)
    : size_(size),
      readers_(space.batch_count()),
      slots_(1, std::vector<Pack>(size)),
      places_(space.batch_count(), slots_.front().data()) {
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    std::vector<int> own = {batch};
    for (int face = 0; face < 2 * space.dimension(); ++face) {
      const FaceLink& link = space.links().of_batches[batch][face];
      if (!link.from_halo) own.push_back(link.source);
    }
    sort_uniquely(own);
    for (const int source : own) ++readers_[sources_.emplace_back(source)];
    starts_.push_back(std::ssize(sources_));
  }
  clear();
}

void BatchCache::clear() {
  readers_left_ = readers_;
  is_present_.assign(readers_.size(), 0);
  free_slots_.clear();
  for (std::vector<Pack>& slot : slots_) free_slots_.push_back(slot.data());
}

Pack* BatchCache::add(int batch) {
  if (free_slots_.empty()) free_slots_.push_back(slots_.emplace_back(size_).data());
  is_present_[batch] = 1;
  places_[batch] = free_slots_.back();
  free_slots_.pop_back();
  return places_[batch];
}

void BatchCache::release(int reader) {
  for (const int batch : read_by(reader)) {
    if (--readers_left_[batch] == 0) free_slots_.push_back(places_[batch]);
  }
}

}  // namespace igrad
