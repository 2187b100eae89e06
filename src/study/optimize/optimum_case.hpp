#pragma once

#include <mpi.h>

#include <filesystem>

#include "case/case.hpp"

namespace igrad {

/// Writes folder/optimum.toml; and for a case that varies a whole field, the initial state that it
/// starts from. Collective.
void write_optimum_case(MPI_Comm comm, const Case& optimum, const std::filesystem::path& folder);

}  // namespace igrad
