#pragma once

#include <span>

#include "study/sweeps/reversible_flow.hpp"

namespace igrad {

// These functions read the derivatives from sweeps that have finished, and are collective. The
// first two add the gradient, the outputs' derivatives and the verdict to the sweep's summary.

void add_tangent_derivatives(FlowStepper& flow, TangentStepper& tangents, std::span<const int> wrt,
                             Summary& summary);
void add_adjoint_derivatives(const ReversibleFlow& reversible, std::span<const int> wrt,
                             Summary& summary);

/// Gives the arrays of Run::by_initial_state().
std::vector<std::vector<double>> derivatives_by_initial_state(const ReversibleFlow& reversible);
/// Gives the arrays of Run::by_positions().
std::vector<std::vector<double>> derivatives_by_positions(const ReversibleFlow& reversible);

}  // namespace igrad
