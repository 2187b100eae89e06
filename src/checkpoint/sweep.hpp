#pragma once

#include <cstdint>
#include <optional>

#include "checkpoint/plan.hpp"
#include "checkpoint/state_store.hpp"

namespace igrad {

struct SweepCounts {
  std::int64_t steps = 0;
  std::int64_t forward_steps = 0;  ///< Counts every advance(), recomputed steps included.
};

/// Where a sweep starts. A resumed job starts where the earlier job stopped.
struct SweepStart {
  std::int64_t position = 0;  ///< The position of the current state, the furthest reached so far.
  /// If the adjoint sweep had begun, the adjoint's position once turn_around() has returned.
  std::optional<std::int64_t> adjoint = std::nullopt;
};

/// Runs the computation from its current state to its end, turns around, and reverses every step,
/// within the plan's slots and tape. Without `steps`, at_end() says when to turn. Before
/// turn_around() each step is taken once, in order; every later advance() is a recomputation.
///
/// The store must be empty, and made for this plan. In a resumed sweep, the steps after each state
/// from recall_before() are reversed with all of the plan's storage. Collective.
SweepCounts sweep(StateStore& store, Reversible& computation, const SweepPlan& plan,
                  std::optional<std::int64_t> steps, SweepStart start);

}  // namespace igrad
