#pragma once

#include <cstdint>
#include <span>

namespace igrad {

/// The storage of an adjoint sweep. A slot holds a checkpoint, from which steps can be recomputed.
/// The tape holds recorded steps, which can be reversed at once. Throughout this folder, position i
/// means the state after i steps.
struct Storage {
  std::int64_t slots = 1;  ///< The number of checkpoints, the initial state included.
  int tape_length = 1;     ///< The number of steps that the tape holds.
};

/// One move of a schedule: load the checkpoint at `from`, advance to `to` without recording, and do
/// what `then` says.
struct Action {
  enum class Then {
    store,              ///< Keep the state at `to` in a free slot.
    record_and_reverse  ///< Record the steps up to the adjoint, and reverse them back to `to`.
  };
  std::int64_t from = 0;
  std::int64_t to = 0;
  Then then = Then::store;
};

/// The next move of the binomial schedule (Griewank and Walther's Revolve), over blocks of one
/// tape's length. `adjoint` is the position of the adjoint, and must be positive. `stored` lists
/// the positions of the checkpoints, ascending from 0; it may be empty if the tape holds all steps.
/// Checkpoints at or beyond the adjoint count as free slots.
[[nodiscard]] Action next_action(std::span<const std::int64_t> stored, std::int64_t adjoint,
                                 Storage storage);

/// The forward steps, recorded ones included, that next_action() takes to reverse `steps` steps
/// from their first state. No schedule takes fewer. The count is a double, since with one slot it
/// reaches steps^2 / 2.
[[nodiscard]] double binomial_forward_steps(std::int64_t steps, Storage storage);

/// Estimates how often the schedule writes or reads a state if its first `disk_slots` slots are on
/// a disk. The estimate is a bound where the number of blocks is a binomial coefficient beta(s, r),
/// and is interpolated linearly in between.
[[nodiscard]] double binomial_transfers(std::int64_t steps, Storage storage,
                                        std::int64_t disk_slots);

/// The number of slots beyond which more slots save no steps.
[[nodiscard]] std::int64_t useful_slots(std::int64_t steps, int tape_length);

}  // namespace igrad
