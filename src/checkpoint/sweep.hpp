#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>

#include "checkpoint/plan.hpp"
#include "checkpoint/state_store.hpp"

namespace igrad {

struct SweepCounts {
  std::int64_t steps = 0;
  std::int64_t forward_steps = 0;  ///< Every advance(): first sweep and recomputation alike.
};

/// Runs the computation from its current state to its end, turns around, and reverses every step,
/// within the plan's slots and tape. Without `steps`, at_end() says when to turn. Before
/// turn_around() each step is taken once, in order; every later advance() is a repetition.
/// Collective.
SweepCounts sweep(MPI_Comm comm, Reversible& computation, const SweepPlan& plan,
                  std::optional<std::int64_t> steps);

/// How far an earlier job has come.
struct SweepStart {
  std::int64_t position = 0;  ///< Of the current state: the furthest so far.
  /// If that is the final state, where the adjoint stands once turn_around() has returned.
  std::optional<std::int64_t> adjoint = std::nullopt;
};

/// The rest of such a sweep, with an empty store that was made for this plan. Each stretch from a
/// recalled state is reversed with all of the plan's storage.
SweepCounts sweep(StateStore& store, Reversible& computation, const SweepPlan& plan,
                  std::optional<std::int64_t> steps, SweepStart start);

}  // namespace igrad
