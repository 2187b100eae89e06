#pragma once

#include "igrad/igrad.hpp"
#include "time/adjoint.hpp"

namespace igrad {

/// Calls the caller's terminal objective with the solution's final state. Adds its value to the
/// solution, and its derivatives to the adjoint unless that is null. Collective.
void add_terminal_objective(const Flow& flow, const TerminalObjective& objective,
                            Solution& solution, Adjoint* adjoint);

}  // namespace igrad
