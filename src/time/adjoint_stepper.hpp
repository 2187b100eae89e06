#pragma once

#include <optional>
#include <vector>

#include "flow/adjoint_rate.hpp"
#include "time/continuous/dense_flow.hpp"
#include "time/flow_stepper.hpp"
#include "time/growth.hpp"

namespace igrad {

/// The objective's L2 gradient by the state, carried back over a flow's recorded steps.
class AdjointStepper {
 public:
  /// The flow must be at its end, and outlive it.
  AdjointStepper(FlowStepper& flow, Objective objective, Method method);

  [[nodiscard]] const Field& adjoint() const { return adjoint_; }
  [[nodiscard]] const Objective& objective() const { return objective_; }
  [[nodiscard]] const SolveCounts& solve_counts() const { return counts_; }

  /// Before the first step_back: adds the derivatives of a further function of the final state.
  /// They are its L2 gradient by the state, and this rank's share of those by the gas.
  void add_terminal(const Field& state, const Field& by_state, const GasParameters<double>& by_gas);

  void step_back(const StepRecord& record);
  /// All that step_back() changes.
  void persist(Archive& archive);

  /// The objective's derivative by every parameter of the case, once the adjoint is at the start.
  [[nodiscard]] std::vector<double> gradient() const;
  /// Likewise by the logarithm of alpha; nothing if an earlier job's file did not hold its part.
  [[nodiscard]] std::optional<double> by_log_alpha() const;
  /// Of the steps so far, over what the objective has fed into the adjoint.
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
  Snapshot flow_at(const StepRecord& record, int stage);

  MeshSequence* meshes_;
  Method method_;
  std::int64_t step_count_;
  std::int64_t mesh_step_;  ///< A step on whose mesh the adjoint stands.
  std::shared_ptr<Equations> equations_;
  Objective objective_;
  std::vector<Peak> peaks_;
  Scheme flow_scheme_;
  Integrator integrator_;
  AdjointRate rate_;
  std::optional<Field> unstabilised_;
  std::optional<DenseFlow> dense_flow_;  ///< For the continuous method.

  Field adjoint_;
  std::vector<Guess> guesses_;
  ParameterVector gradient_;  ///< This rank's share, from the steps so far.
  SolveCounts counts_;
  Growth growth_;
};

}  // namespace igrad
