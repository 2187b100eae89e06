#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

namespace igrad {

/// What plan_sweep() needs to know. Sizes in bytes are totals over all ranks, and positive.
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

/// The storage chosen for a sweep. Slots and tape are upper bounds: a run that ends early uses
/// less.
struct SweepPlan {
  std::int64_t slots = 0;
  int tape_length = 1;
  /// Predicted. If the length of the run is unknown, this is the least possible number.
  std::int64_t forward_steps = 0;
  double bytes = 0;                      ///< Predicted memory, for SweepProblem::steps.
  std::int64_t disk_slots = 0;           ///< In addition to the slots in memory.
  double disk_bytes = 0;                 ///< Predicted.
  double transfers = 0;                  ///< Predicted writes and reads of a state.
  std::filesystem::path directory = {};  ///< The folder of the disk slots. The caller sets it.
  double budget_bytes = 0;               ///< The memory budget. The caller sets it.
};

/// Divides the memory budget between slots and tape so that the sweep takes few forward steps. Adds
/// slots on the disk as far as they save more time than they take. Throws a bad_input Error if the
/// budget cannot hold the user's slots, or one state and one tape entry.
[[nodiscard]] SweepPlan plan_sweep(const SweepProblem& problem);

}  // namespace igrad
