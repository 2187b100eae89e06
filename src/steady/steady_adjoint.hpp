#pragma once

#include "steady/derivative_solver.hpp"
#include "time/adjoint.hpp"

namespace igrad {

/// The adjoint of a steady flow. Its field is the objective's gradient by a source in the rate.
class SteadyAdjoint : public Adjoint {
 public:
  /// The flow must have converged, and outlive it. Collective.
  SteadyAdjoint(SteadyFlow& flow, Objective objective);

  /// Solves for the field and completes the gradient. Errors speak of the `subject`. Collective.
  void solve(DerivativeSolver& solver, const std::string& subject);

 private:
  /// Adds the derivatives of the rate's product with the adjoint field to `by_state`, and returns
  /// those by the parameters.
  ParameterVector pull_back_rate(Field& by_state, Field* by_metrics);

  SteadySystem& system_;
};

}  // namespace igrad
