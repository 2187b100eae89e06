#pragma once

#include <cstdint>
#include <optional>

namespace igrad {

/// Sizes are those of the whole job, and positive.
struct SweepProblem {
  std::int64_t steps = 0;  ///< An estimate, unless steps_known.
  bool steps_known = true;
  double state_bytes = 0;
  double tape_entry_bytes = 0;
  double budget_bytes = 0;
  std::optional<std::int64_t> slots;  ///< The user's checkpoint.slots.
};

/// Slots and tape are bounds: a sweep that ends early uses less of them.
struct SweepPlan {
  std::int64_t slots = 0;
  int tape_length = 1;
  std::int64_t forward_steps = 0;  ///< Predicted. For an unknown length, the least possible.
  double bytes = 0;                ///< Predicted, for the problem's number of steps.
};

/// Divides the budget between slots and tape so that the sweep takes few forward steps.
/// Throws a bad_input Error if the budget cannot hold the user's slots, or the least that works.
[[nodiscard]] SweepPlan plan_sweep(const SweepProblem& problem);

}  // namespace igrad
