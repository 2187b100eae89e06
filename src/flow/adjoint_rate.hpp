#pragma once

#include "flow/equations.hpp"
#include "flow/method.hpp"

namespace igrad {

/// The right-hand side of the adjoint equations in reversed time, without the running loss.
/// Adjoints are L2 gradients, in the plane's inner product even under a symmetry; the discrete rate
/// is the L2 adjoint of the discrete TangentRate.
class AdjointRate {
 public:
  AdjointRate(Equations& equations, Method method);

  /// Applies the update with the adjoint's rate, and adds gradient_weight times this rank's share
  /// of the derivatives, by the parameters, of the product of the adjoint with the flow's rate.
  void apply(const Snapshot& flow, const Field& adjoint, const Update& update, Guess* guess,
             SolveCounts& counts, double gradient_weight, ParameterVector& gradient);

 private:
  /// Returns the derivative by alpha.
  double add_nonlocal_source(const Snapshot& flow, const Update& update, Guess& guess,
                             SolveCounts& counts);
  [[nodiscard]] double by_alpha(const Snapshot& flow) const;

  Equations* equations_;
  Method method_;
  Field pi_;  ///< The paper's Pi, over alpha.
  Field fluxes_;
};

}  // namespace igrad
