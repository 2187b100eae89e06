#include "checkpoint/state_store.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "base/timer.hpp"

namespace igrad {

StateStore::StateStore(MPI_Comm comm, const SweepPlan& plan)
    : comm_(comm), unallocated_slots_(plan.slots) {
  if (plan.disk_slots > 0) collectively(comm_, [&] { disk_.emplace(plan.directory); });
}

std::ptrdiff_t StateStore::index_of(std::int64_t position) const {
  return std::lower_bound(positions_.begin(), positions_.end(), position) - positions_.begin();
}

void StateStore::vacate_slot(State& state) {
  if (state.slot) spare_slots_.push_back(std::move(*state.slot));
  state.slot.reset();
}

StateStore::Slot StateStore::take_slot(std::size_t size) {
  if (spare_slots_.empty() && unallocated_slots_ > 0) {
    --unallocated_slots_;
    spare_slots_.emplace_back();
  } else if (spare_slots_.empty()) {
    State& earliest = *std::find_if(states_.begin(), states_.end(),
                                    [](const State& state) { return state.slot.has_value(); });
    if (!earliest.place_on_disk) {
      const ScopedPhase phase(Phase::checkpoints);
      earliest.place_on_disk = disk_.value().put(earliest.bytes());
      ++transfers_;
    }
    vacate_slot(earliest);
  }
  Slot slot = std::move(spare_slots_.back());
  spare_slots_.pop_back();
  if (slot.bytes().size() < size) {
    slot = {};  // Never hold the old and the new memory together.
    slot = AlignedBuffer(size);
  }
  return slot;
}

void StateStore::save(std::int64_t position, const Reversible& computation) {
  const std::size_t size = computation.state_bytes();
  collectively(comm_, [&] {
    states_.push_back({size, take_slot(size)});
    positions_.push_back(position);
  });
  computation.save(states_.back().bytes());
}

void StateStore::load(std::int64_t position, Reversible& computation) {
  State& state = states_[index_of(position)];
  if (state.slot) return computation.load(state.bytes());

  // A reversal loads the latest state repeatedly, so that state stays in memory. Any other state
  // only passes through, so as not to displace the latest.
  const bool stays = position == positions_.back();
  std::vector<std::byte> passing;
  collectively(comm_, [&] {
    const ScopedPhase phase(Phase::checkpoints);
    if (stays) {
      state.slot = take_slot(state.size);
    } else {
      passing.resize(state.size);
    }
    disk_->get(*state.place_on_disk, stays ? state.bytes() : passing);
    ++transfers_;
  });
  computation.load(stays ? state.bytes() : passing);
}

void StateStore::release(std::int64_t position) {
  const std::ptrdiff_t index = index_of(position);
  vacate_slot(states_[index]);
  if (const auto place = states_[index].place_on_disk) disk_->release(*place);
  states_.erase(states_.begin() + index);
  positions_.erase(positions_.begin() + index);
}

void StateStore::release_from(std::int64_t position) {
  while (!positions_.empty() && positions_.back() >= position) release(positions_.back());
}

}  // namespace igrad
