#pragma once

#include "study/run/run.hpp"

namespace igrad {

/// Repeats a run on other meshes, and estimates the errors of the results on the case's `own` mesh.
/// Collective.
Summary::Convergence estimate_errors(MPI_Comm comm, const Case& setup, RunOptions options,
                                     const Summary& own, Reporter& reporter);

}  // namespace igrad
