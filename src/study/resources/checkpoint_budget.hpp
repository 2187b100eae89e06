#pragma once

#include <mpi.h>

#include "checkpoint/binomial.hpp"
#include "checkpoint/plan.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// How to checkpoint a gradient of about so many steps: within checkpoint.memory, or else a share
/// of the memory that is free now, less `reserved`; and within checkpoint.disk, in
/// checkpoint.directory or else in `folder`. Collective.
SweepPlan plan_checkpoints(MPI_Comm comm, const Case& setup, std::int64_t steps,
                           double reserved_bytes, const std::filesystem::path& folder = ".",
                           std::optional<double> padded_cells = std::nullopt);

/// The same for a flow at its initial state. An adaptive mesh may grow, so its first sweep is
/// planned as if it were refined everywhere.
SweepPlan plan_checkpoints(const FlowStepper& flow, std::int64_t steps,
                           const std::filesystem::path& folder = ".");

/// What that plan leaves unused, once the sizes of all meshes are known.
std::optional<Storage> spare_storage(const FlowStepper& flow, const SweepPlan& plan,
                                     std::int64_t steps_left);

}  // namespace igrad
