#pragma once

#include <mpi.h>

#include "checkpoint/binomial.hpp"
#include "checkpoint/plan.hpp"
#include "time/flow.hpp"

namespace igrad {

// All of these are collective, and a refusal is a bad_input Error.

void require_memory(MPI_Comm comm, double bytes,
                    const char* remedy = "Use more nodes, or fewer mesh.cells");
void require_disk(MPI_Comm comm, const SweepPlan& plan);

/// Plans the checkpoints for a gradient of about so many steps. The budget is checkpoint.memory, or
/// else a share of the free memory less `reserved_bytes`. Checkpoints on disk go to
/// checkpoint.directory, or else to `folder`.
SweepPlan plan_checkpoints(MPI_Comm comm, const Case& setup, std::int64_t steps,
                           double reserved_bytes, const std::filesystem::path& folder,
                           std::optional<double> padded_cells = std::nullopt);

/// Plans the checkpoints for a flow at its initial state, and refuses a plan that does not fit. An
/// adaptive mesh may grow, so its first sweep is planned as if the mesh were refined everywhere.
SweepPlan plan_gradient(const Flow& flow, std::int64_t steps, const std::filesystem::path& folder);

/// The storage that the plan for an adaptive mesh leaves unused, once all its meshes are known.
std::optional<Storage> spare_storage(const Flow& flow, const SweepPlan& plan,
                                     std::int64_t steps_left);

}  // namespace igrad
