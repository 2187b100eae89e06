#pragma once

#include <functional>
#include <span>

#include "io/reports/summary.hpp"
#include "time/adjoint.hpp"

namespace igrad {

/// The objective or one of the case's outputs. An output has an adjoint if it depends on the flow.
struct FunctionAdjoint {
  Objective function;
  const Adjoint* adjoint;
};

/// A run's finished tangents, one for each parameter that it differentiates by.
struct Tangents {
  std::vector<std::pair<std::string, Amplification>> amplifications;  ///< With their names.
  std::function<std::vector<double>(const Objective&)> derivatives_of;
};

// These functions read the derivatives from tangents or adjoints that are complete, and are
// collective. The first two add the gradient, the outputs' derivatives and the verdict to the run's
// summary. `noise` is FlowStepper::point_noise(), or empty.

void add_tangent_derivatives(Flow& flow, const Tangents& tangents, std::span<const double> noise,
                             std::span<const int> wrt, Summary& summary);
void add_adjoint_derivatives(const Flow& flow, std::span<const FunctionAdjoint> adjoints,
                             std::span<const double> noise, std::span<const int> wrt,
                             Summary& summary);

/// Gives the arrays of Run::by_initial_state(), for an unsteady flow.
std::vector<std::vector<double>> derivatives_by_initial_state(
    const Case& setup, std::span<const FunctionAdjoint> adjoints);
/// Gives the arrays of Run::by_positions().
std::vector<std::vector<double>> derivatives_by_positions(
    std::span<const FunctionAdjoint> adjoints);

}  // namespace igrad
