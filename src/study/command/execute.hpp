#pragma once

#include <mpi.h>

#include "study/command/request.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Carries out a command, from the case file to the result folder. Returns the exit status unless
/// it throws an Error. Collective.
int execute(MPI_Comm comm, const Request& request, Reporter& reporter);

}  // namespace igrad
