#pragma once

#include <mpi.h>

#include <filesystem>
#include <string_view>

#include "io/atomic_file.hpp"

namespace igrad {

/// Replaces a file with rank 0's text, atomically. Collective.
void write_text_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view text,
                     Durability durability = Durability::synced);

/// Replaces a file with the texts of all ranks, in their order, atomically. Collective.
void write_joined_text_file(MPI_Comm comm, const std::filesystem::path& path,
                            std::string_view own_text);

}  // namespace igrad
