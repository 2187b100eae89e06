#pragma once

#include <mpi.h>

#include "case/case.hpp"
#include "checkpoint/binomial.hpp"
#include "checkpoint/plan.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// A model of the memory that a case takes, in bytes for the whole job beyond start-up.
struct Footprint {
  /// For so many cells, vacant lanes included; by default, for the mesh without refinement.
  Footprint(const Case& setup, int ranks, std::optional<double> seated_cells = std::nullopt);
  explicit Footprint(const FlowStepper& stepper);

  double seated_nodes;  ///< Vacant lanes included.
  double flow;
  double adjoint;  ///< On top of the flow, checkpoints aside.
  double tangent;  ///< For each parameter.
  double slot;
  double tape_entry;
};

/// What all ranks can write to a directory, if each node has a disk of its own there.
/// Collective.
double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory);

/// How to checkpoint a gradient of about so many steps: within checkpoint.memory, or else a share
/// of the memory that is free now, less `reserved`; and within checkpoint.disk, in
/// checkpoint.directory or else in `folder`. Collective.
SweepPlan plan_checkpoints(MPI_Comm comm, const Case& setup, std::int64_t steps,
                           double reserved_bytes, const std::filesystem::path& folder = ".",
                           std::optional<double> seated_cells = std::nullopt);

/// The same for a flow at its initial state. An adaptive mesh may grow, so its first sweep is
/// planned as if it were refined everywhere.
SweepPlan plan_checkpoints(const FlowStepper& flow, std::int64_t steps,
                           const std::filesystem::path& folder = ".");

/// What that plan leaves unused, once the sizes of all meshes are known.
std::optional<Storage> spare_storage(const FlowStepper& flow, const SweepPlan& plan,
                                     std::int64_t steps_left);

/// With every cell at the finest level.
double most_cells(const Case& setup);

std::string format_bytes(double bytes);

}  // namespace igrad
