#pragma once

#include <mpi.h>

#include <filesystem>

#include "case/case.hpp"

namespace igrad {

/// Writes folder/optimum.toml. Under optimize.field it also writes the optimal initial state, which
/// that case file names. Collective.
void write_optimum_case(MPI_Comm comm, const Case& optimum, const std::filesystem::path& folder);

}  // namespace igrad
