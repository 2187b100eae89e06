#pragma once

#include <mpi.h>

#include <string>

namespace igrad {

/// The memory that the whole job can still allocate, if spread evenly over its ranks, before a
/// compute node, a control group or an address-space limit runs out. Reclaimable file cache counts
/// as free; swap does not. No margin is taken off. `root` is where /proc and /sys are found.
/// Collective.
[[nodiscard]] double available_memory_bytes(MPI_Comm comm, const std::string& root = "");

/// The peak resident size so far, summed over ranks. Collective.
[[nodiscard]] double peak_memory_bytes(MPI_Comm comm);

}  // namespace igrad
