#pragma once

#include <mpi.h>

#include <span>

#include "case/case.hpp"
#include "io/reports/summary.hpp"
#include "study/command/request.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Repeats a case on other meshes, and estimates the errors of its `own` results. Collective.
Summary::Convergence estimate_errors(MPI_Comm comm, const Case& setup, const Request& request,
                                     std::span<const int> wrt, const Summary& own,
                                     Reporter& reporter);

}  // namespace igrad
