#pragma once

#include <mpi.h>

#include "case/case.hpp"
#include "study/command/request.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Loads the case that a request names, opens its data files, and reports its warnings. One rank
/// reads the case file, unless all ranks pass its `text`. Collective.
Case load_requested_case(MPI_Comm comm, const Request& request, Reporter& reporter,
                         std::optional<std::string> text = std::nullopt);

}  // namespace igrad
