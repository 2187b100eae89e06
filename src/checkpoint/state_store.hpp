#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/aligned_buffer.hpp"
#include "checkpoint/plan.hpp"
#include "checkpoint/reversible.hpp"
#include "checkpoint/scratch_file.hpp"

namespace igrad {

/// The checkpoints, by position. The latest states, which a reversal uses most, are kept in the
/// plan's memory slots. A slot is allocated on first use and then reused. Earlier states move to
/// the disk, at most once each. Calls are collective: if one rank runs out of room, all throw.
class StateStore {
 public:
  StateStore(MPI_Comm comm, const SweepPlan& plan);

  /// The positions of the stored states, ascending.
  [[nodiscard]] std::span<const std::int64_t> positions() const { return positions_; }

  /// Keeps the current state, whose position lies beyond all stored ones.
  void save(std::int64_t position, const Reversible& computation);
  void load(std::int64_t position, Reversible& computation);

  void release(std::int64_t position);
  void release_from(std::int64_t position);

  void add_slots(std::int64_t count) { unallocated_slots_ += count; }

  /// The number of states written to the disk or read from it.
  [[nodiscard]] std::int64_t transfers() const { return transfers_; }

 private:
  using Slot = AlignedBuffer;

  struct State {
    std::size_t size = 0;
    std::optional<Slot> slot = std::nullopt;
    std::optional<std::size_t> place_on_disk = std::nullopt;

    [[nodiscard]] std::span<std::byte> bytes() const { return slot->bytes().first(size); }
  };

  [[nodiscard]] std::ptrdiff_t index_of(std::int64_t position) const;
  Slot take_slot(std::size_t size);
  void vacate_slot(State& state);

  MPI_Comm comm_;
  std::int64_t unallocated_slots_;
  std::optional<ScratchFile> disk_;
  std::vector<std::int64_t> positions_;
  std::vector<State> states_;  // One for each position.
  std::vector<Slot> spare_slots_;
  std::int64_t transfers_ = 0;
};

}  // namespace igrad
