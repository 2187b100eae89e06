#pragma once

#include "igrad/igrad.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

// A caller's Weights, as terms of the objective. Each function is collective.

/// Those of the objective, the integrals and the gauges go into the case.
void apply_weights(MPI_Comm comm, const Weights& weights, Case& setup);

/// For a flow at its end: what remains, with the caller's terminal objective. It lasts as long as
/// the arguments.
TerminalObjective weighted_terminal(const FlowStepper& flow, const Weights& weights,
                                    const TerminalObjective& own);

/// The gauges' share of the sum, once it is known that the weights fit the traces.
double weighted_gauges(const Weights& weights, const Traces& gauges);

}  // namespace igrad
