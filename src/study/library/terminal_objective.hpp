#pragma once

#include "igrad/igrad.hpp"
#include "time/adjoint_stepper.hpp"

namespace igrad {

/// Calls the caller's terminal objective with the solution's final state. Adds its value to the
/// solution, and its derivatives to the adjoint unless that is null. Collective.
void add_terminal_objective(const FlowStepper& flow, const TerminalObjective& objective,
                            Solution& solution, AdjointStepper* adjoint);

}  // namespace igrad
