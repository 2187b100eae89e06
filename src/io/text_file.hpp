#pragma once

#include <mpi.h>

#include <filesystem>
#include <string_view>

namespace igrad {

/// Replaces a file with rank 0's text, atomically. Collective.
void write_text_file(MPI_Comm comm, const std::filesystem::path& path, std::string_view text);

}  // namespace igrad
