#pragma once

#include <mpi.h>

#include <filesystem>

namespace igrad {

/// What all ranks can write to a directory, if each node has a disk of its own there.
/// Collective.
double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory);

}  // namespace igrad
