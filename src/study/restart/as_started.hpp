#pragma once

#include <mpi.h>

#include "study/command/request.hpp"

namespace igrad {

/// The request, with the igr.revision and the order of keys under which the job in its folder was
/// started, so that a resumed job keeps its answer. The request's own overrides still prevail.
/// Collective.
Request request_as_started(MPI_Comm comm, Request request);

}  // namespace igrad
