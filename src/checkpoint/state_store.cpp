#include "checkpoint/state_store.hpp"

#include <algorithm>
#include <iterator>

#include "base/parallel.hpp"

namespace igrad {

std::ptrdiff_t StateStore::index_of(std::int64_t position) const {
  return std::lower_bound(positions_.begin(), positions_.end(), position) - positions_.begin();
}

void StateStore::save(std::int64_t position, const Reversible& computation) {
  const std::size_t size = computation.state_bytes();
  const std::size_t index = positions_.size();
  collectively(comm_, [&] {
    if (index == slots_.size()) slots_.emplace_back();
    Slot& slot = slots_[index];
    if (slot.capacity < size) {
      slot = {};  // Never hold the old and the new memory together.
      slot.bytes.reset(static_cast<std::byte*>(::operator new(size)));
      slot.capacity = size;
    }
    slot.size = size;
    positions_.push_back(position);
  });
  computation.save({slots_[index].bytes.get(), size});
}

void StateStore::load(std::int64_t position, Reversible& computation) const {
  const Slot& slot = slots_[index_of(position)];
  computation.load({slot.bytes.get(), slot.size});
}

void StateStore::release(std::int64_t position) {
  const std::ptrdiff_t index = index_of(position);
  const auto slot = slots_.begin() + index;
  std::rotate(slot, slot + 1, slots_.begin() + std::ssize(positions_));
  positions_.erase(positions_.begin() + index);
}

void StateStore::release_from(std::int64_t position) { positions_.resize(index_of(position)); }

}  // namespace igrad
