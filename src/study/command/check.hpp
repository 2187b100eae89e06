#pragma once

#include <mpi.h>

#include "case/case.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Validates the initial state and prints what the case will take. It needs little memory, so that
/// a large job can be planned on a small machine. Collective.
void check_case(MPI_Comm comm, const Case& setup, Reporter& reporter,
                const std::filesystem::path& folder);

}  // namespace igrad
