#pragma once

#include <optional>
#include <vector>

#include "flow/method.hpp"
#include "state/shape.hpp"
#include "time/flow.hpp"
#include "time/growth.hpp"

namespace igrad {

/// An objective's adjoint field, and the derivatives that have been summed with it. The field is an
/// L2 gradient. Under a map or a symmetry it is the gradient in the inner product of the plain box,
/// without Space::area().
class Adjoint {
 public:
  [[nodiscard]] const Field& adjoint() const { return adjoint_; }
  [[nodiscard]] const Objective& objective() const { return objective_; }
  [[nodiscard]] const SolveCounts& solve_counts() const { return counts_; }

  /// Before the adjoint is solved for: adds the derivatives of a further function of the final
  /// state. `by_state` is its L2 gradient, and `by_gas` is this rank's share.
  void add_terminal(const Field& state, const Field& by_state,
                    const ParameterVector& by_parameters);

  /// The objective's derivative by every parameter of the case, once the adjoint is complete.
  [[nodiscard]] std::vector<double> gradient() const;
  /// Whether the case has had shape derivatives ever since the adjoint sweep began.
  [[nodiscard]] bool has_shape_gradient() const { return by_metrics_.has_value(); }
  /// The objective's derivatives by the nodes' positions, if it has them.
  [[nodiscard]] ShapeGradient shape_gradient() const;
  /// The derivative by the logarithm of alpha, unless a resumed job's file lacked its part.
  [[nodiscard]] std::optional<double> by_log_alpha() const;
  /// How much larger the adjoint has become so far than what the objective has fed into it.
  [[nodiscard]] Amplification amplification() const {
    return growth_.amplification(equations_->space.comm());
  }

 protected:
  /// Begins with the derivatives of the terminal integrals. The flow must be at its end.
  Adjoint(const Flow& flow, Objective objective, Method method);

  /// Adds the derivatives of a sum of integrals at one instant, on the present mesh.
  void add_instant(Integrals& integrals, std::span<const double> factors, Snapshot flow);
  /// Where the terms add their derivatives by sigma; null in a flow without sigma.
  Field* room_by_sigma();
  Field* by_metrics() { return by_metrics_ ? &*by_metrics_ : nullptr; }

  std::shared_ptr<Equations> equations_;
  Objective objective_;
  TermList terms_;
  Scratch scratch_;

  Field adjoint_;
  std::optional<Field> by_metrics_;  ///< An L2 gradient, from the steps so far.
  ParameterVector gradient_;         ///< This rank's share, from the steps so far.
  SolveCounts counts_;
  Growth growth_;

 private:
  /// Adds the derivatives through the initial state and the metric terms to `share`, except for
  /// those that pass through the nodes' positions. It returns those, if the case wants them.
  std::optional<ShapeGradient> pull_back_start(ParameterVector& share) const;
};

}  // namespace igrad
