#pragma once

#include <mpi.h>

#include <span>
#include <vector>

#include "case/case.hpp"
#include "study/command/request.hpp"

namespace igrad {

// These checks come before any work. Each refusal is a bad_input Error on all ranks.

/// Refuses ranks that run kernels for different CPUs. Such ranks round differently, so they could
/// take different branches and wait for each other for ever. Collective.
void require_same_kernels(MPI_Comm comm);

/// Refuses a polynomial degree or a mesh size that this build cannot take.
void require_supported(const Case& setup);
/// Refuses an unsupported case, a bad map, and a case whose flow does not fit into memory.
/// Collective.
void require_runnable(MPI_Comm comm, const Case& setup);

/// Refuses a case that the method cannot differentiate by these parameters.
void require_derivatives(const Case& setup, std::span<const int> wrt, Method method);

/// Refuses a command that does not suit the case, and returns the parameters to differentiate by.
std::vector<int> parameters_to_differentiate(const Case& setup, const Request& request);

/// Whether the case file is the result folder's own case.toml, which the job must then leave as it
/// is. Refuses --set in that case. Collective.
bool runs_in_place(MPI_Comm comm, const Request& request);
/// Refuses an input file that the job would remove as an earlier job's result. Collective.
void refuse_to_remove_input(MPI_Comm comm, const Request& request, const Case& setup);

}  // namespace igrad
