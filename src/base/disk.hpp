#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>

namespace igrad {

/// Whether each node has a file system of this kind, as statfs numbers them, to itself. One that
/// is not known to be so counts as shared, which can only understate the room.
bool is_local_file_system(std::int64_t kind);

/// What all ranks together can write to a directory, in equal shares. Collective.
double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory);

}  // namespace igrad
