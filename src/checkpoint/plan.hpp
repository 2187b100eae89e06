#pragma once

#include <cstdint>
#include <filesystem>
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
  double disk_bytes = 0;
  double transfer_steps = 0;  ///< The steps that take as long as writing or reading a state.
};

/// Slots and tape are bounds: a sweep that ends early uses less of them.
struct SweepPlan {
  std::int64_t slots = 0;
  int tape_length = 1;
  std::int64_t forward_steps = 0;        ///< Predicted. For an unknown length, the least possible.
  double bytes = 0;                      ///< Predicted, for the problem's number of steps.
  std::int64_t disk_slots = 0;           ///< Beside those in memory.
  double disk_bytes = 0;                 ///< Predicted.
  double transfers = 0;                  ///< Predicted writes and reads of a state.
  std::filesystem::path directory = {};  ///< Of the disk slots; for the caller to set.
  double budget_bytes = 0;               ///< Likewise.
};

/// Divides the budget between slots and tape so that the sweep takes few forward steps, and adds
/// as many slots on the disk as save more time than they take.
/// Throws a bad_input Error if the budget cannot hold the user's slots, or the least that works.
[[nodiscard]] SweepPlan plan_sweep(const SweepProblem& problem);

}  // namespace igrad
