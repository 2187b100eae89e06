#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>

namespace igrad {

/// Whether a file system of this kind (statfs's f_type) is private to each compute node. An unknown
/// kind counts as shared, which can only understate the free space.
bool is_local_file_system(std::int64_t kind);

/// The bytes that all ranks together can write to a directory, if each writes as much. Collective.
double available_disk_bytes(MPI_Comm comm, const std::filesystem::path& directory);

}  // namespace igrad
