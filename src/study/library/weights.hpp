#pragma once

#include "igrad/igrad.hpp"
#include "time/flow.hpp"

namespace igrad {

// These turn a caller's Weights into terms of the objective. Each function is collective.

/// Puts the weights of the objective, the integrals and the gauges into the case.
void apply_weights(MPI_Comm comm, const Weights& weights, Case& setup);

/// Returns the weighted sum of the final state and the caller's `own` terminal objective. The flow
/// must be at its end, and the result refers to `weights` and `own`.
TerminalObjective weighted_terminal(const Flow& flow, const Weights& weights,
                                    const TerminalObjective& own);

/// Returns the weighted sum of the gauges' values. Refuses weights of the wrong length.
double weighted_gauges(const Weights& weights, const Traces& gauges);

}  // namespace igrad
