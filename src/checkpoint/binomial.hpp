#pragma once

#include <cstdint>
#include <span>

namespace igrad {

/// What a sweep may keep. Position i is the state after i steps.
struct Storage {
  std::int64_t slots = 1;  ///< Forward states, the initial one included.
  int tape_length = 1;     ///< Recorded steps.
};

/// Start from the stored state `from`, advance to `to` without recording, and then...
struct Action {
  enum class Then {
    store,              ///< ...keep that state in a free slot;
    record_and_reverse  ///< ...or record every step up to the adjoint, and take it back to `to`.
  };
  std::int64_t from = 0;
  std::int64_t to = 0;
  Then then = Then::store;
};

/// The binomial schedule (Griewank and Walther's Revolve) over blocks of one tape's length.
/// `stored` is any ascending set of positions that starts with 0; those at or beyond the adjoint's
/// position, which must be positive, count as free. It may be empty if the tape holds all steps.
[[nodiscard]] Action next_action(std::span<const std::int64_t> stored, std::int64_t adjoint,
                                 Storage storage);

/// The forward steps, recorded ones included, that next_action() takes to reverse so many steps
/// from their first state. No schedule takes fewer. A double, since one slot needs steps^2 / 2.
[[nodiscard]] double binomial_forward_steps(std::int64_t steps, Storage storage);

/// A model of how often that schedule writes or reads a state if its first `disk_slots` slots are
/// on a disk: a bound for the lengths beta(s, r), and straight lines between them.
[[nodiscard]] double binomial_transfers(std::int64_t steps, Storage storage,
                                        std::int64_t disk_slots);

/// The number of slots beyond which more save nothing.
[[nodiscard]] std::int64_t useful_slots(std::int64_t steps, int tape_length);

}  // namespace igrad
