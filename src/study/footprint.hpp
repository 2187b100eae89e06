#pragma once

#include <mpi.h>

#include "case/case.hpp"
#include "checkpoint/plan.hpp"

namespace igrad {

/// A model of the memory that a case takes, in bytes for the whole job beyond start-up.
struct Footprint {
  Footprint(const Case& setup, int ranks);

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
                           double reserved_bytes, const std::filesystem::path& folder = ".");

std::string format_bytes(double bytes);

}  // namespace igrad
