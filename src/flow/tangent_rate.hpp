#pragma once

#include "flow/equations.hpp"
#include "flow/method.hpp"

namespace igrad {

/// The right-hand side of the forward sensitivity equations.
class TangentRate {
 public:
  TangentRate(Equations& equations, Method method);

  /// The tangent of sigma, valid until the next call; null where alpha is 0.
  const Field* solve_sigma(const Snapshot& flow, const Field& tangent,
                           const ParameterVector& direction, Guess* guess,
                           SolveCounts* stage_counts);

  /// Applies the update with the tangent's rate.
  void apply(const Snapshot& flow, const Field& tangent, const Field* sigma_tangent,
             const ParameterVector& direction, const Update& update);

 private:
  void add_operator_variation(const Snapshot& flow, const Field& tangent);
  void add_alpha_variation(const Snapshot& flow, double alpha_tangent);

  Equations* equations_;
  Method method_;
  Field sigma_tangent_;
  Field scratch_;
};

}  // namespace igrad
