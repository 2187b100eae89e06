#pragma once

#include "steady/derivative_solver.hpp"
#include "time/growth.hpp"

namespace igrad {

/// The derivative of a steady flow along a change of the parameters or of the nodes' positions. All
/// calls are collective.
class SteadyTangent {
 public:
  /// Solves for it. The flow must have converged, and outlive it. Errors speak of the `subject`.
  SteadyTangent(SteadyFlow& flow, ParameterVector direction, DerivativeSolver& solver,
                const std::string& subject);

  [[nodiscard]] const ParameterVector& direction() const { return direction_; }
  [[nodiscard]] const Field& state() const { return state_; }
  /// Null in a flow without sigma.
  [[nodiscard]] const Field* sigma() const { return sigma_; }
  [[nodiscard]] double derivative_of(const Objective& function) const;
  [[nodiscard]] Amplification amplification() const {
    return growth_.amplification(state_.space().comm());
  }

 private:
  /// Computes the tangent of the rate, and those of sigma and the terminal integrals.
  void push_forward(SteadySystem& system, Field& rate);

  ParameterVector direction_;
  Field state_;
  std::optional<Field> metrics_;
  Scratch scratch_;
  const Field* sigma_ = nullptr;
  std::vector<double> terminal_;
  Growth growth_;
};

}  // namespace igrad
