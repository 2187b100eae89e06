#pragma once

#include "study/restart/identity.hpp"
#include "study/run/run.hpp"

namespace igrad {

/// The command optimize: searches for the optimum, and then runs it with the case's outputs. The
/// search may be stopped on the way. `options` are those of a gradient. Collective.
Summary optimize(MPI_Comm comm, const Request& request, const Case& setup,
                 const RunOptions& options, const JobIdentity& identity, Reporter& reporter);

}  // namespace igrad
