#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>

#include "checkpoint/plan.hpp"
#include "checkpoint/reversible.hpp"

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

}  // namespace igrad
