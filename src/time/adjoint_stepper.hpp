#pragma once

#include <optional>
#include <vector>

#include "flow/method.hpp"
#include "state/shape.hpp"
#include "time/adjoint_method.hpp"
#include "time/flow_stepper.hpp"
#include "time/growth.hpp"

namespace igrad {

/// The objective's L2 gradient by the state, carried back over a flow's recorded steps. Under a map
/// or a symmetry it is the gradient in the inner product of the plain box, without Space::area().
class AdjointStepper {
 public:
  /// The flow must be at its end, and outlive it.
  AdjointStepper(FlowStepper& flow, Objective objective, Method method);

  [[nodiscard]] const Field& adjoint() const { return adjoint_; }
  [[nodiscard]] const Objective& objective() const { return objective_; }
  [[nodiscard]] const SolveCounts& solve_counts() const { return counts_; }

  /// Before the first step_back: adds the derivatives of a further function of the final state.
  /// `by_state` is its L2 gradient, and `by_gas` is this rank's share.
  void add_terminal(const Field& state, const Field& by_state, const GasParameters<double>& by_gas);

  void step_back(const StepRecord& record);
  /// All that step_back() changes.
  void persist(Archive& archive);

  /// The objective's derivative by every parameter of the case, once the adjoint is at the start.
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

 private:
  /// Carries the adjoint back through the regrid, if there is one.
  void move_to(const std::shared_ptr<Equations>& equations, const Regrid* regrid = nullptr);
  /// Adds the derivatives of a sum of integrals at one instant, on the present mesh.
  void add_instant(Integrals& integrals, std::span<const double> factors, Snapshot flow);
  /// Adds the derivatives of the peaks and gauges at the state after so many steps, on the present
  /// mesh.
  void add_state_terms(std::int64_t step, const Snapshot& flow);
  void measure_growth(const Snapshot& flow);
  void apply_stage(const StepRecord& record, int number, Field& adjoint, const Update& update);
  /// Where the terms add their derivatives by sigma; null in a flow without sigma.
  Field* room_by_sigma();
  Field* by_metrics() { return by_metrics_ ? &*by_metrics_ : nullptr; }
  /// Adds the derivatives through the initial state and the metric terms to `share`, except for
  /// those that pass through the nodes' positions. It returns those, if the case wants them.
  std::optional<ShapeGradient> pull_back_start(ParameterVector& share) const;

  MeshSequence* meshes_;
  Method method_;
  std::int64_t step_count_;
  std::int64_t mesh_step_;  ///< A step that has the adjoint's present mesh.
  std::shared_ptr<Equations> equations_;
  Objective objective_;
  std::vector<Peak> peaks_;
  RungeKutta flow_scheme_;
  std::unique_ptr<AdjointMethod> stepping_;
  Integrator integrator_;
  TermList terms_;
  Scratch scratch_;

  Field adjoint_;
  std::optional<Field> by_metrics_;  ///< An L2 gradient, from the steps so far.
  std::vector<Guess> guesses_;
  ParameterVector gradient_;  ///< This rank's share, from the steps so far.
  SolveCounts counts_;
  Growth growth_;
};

}  // namespace igrad
