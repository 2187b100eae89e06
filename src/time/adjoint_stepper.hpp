#pragma once

#include <vector>

#include "time/adjoint.hpp"
#include "time/adjoint_method.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// Carries an objective's gradient by the state back over a flow's recorded steps.
class AdjointStepper : public Adjoint {
 public:
  /// The flow must be at its end, and outlive it.
  AdjointStepper(FlowStepper& flow, Objective objective, Method method);

  void step_back(const StepRecord& record);
  /// All that step_back() changes.
  void persist(Archive& archive);

 private:
  /// Carries the adjoint back through the regrid, if there is one.
  void move_to(const std::shared_ptr<Equations>& equations, const Regrid* regrid = nullptr);
  /// Adds the derivatives of the peaks and gauges at the state after so many steps, on the present
  /// mesh.
  void add_state_terms(std::int64_t step, const Snapshot& flow);
  void measure_growth(const Snapshot& flow);
  void apply_stage(const StepRecord& record, int number, Field& adjoint, const Update& update);

  MeshSequence* meshes_;
  Method method_;
  std::int64_t step_count_;
  std::int64_t mesh_step_;  ///< A step that has the adjoint's present mesh.
  std::vector<Peak> peaks_;
  RungeKutta flow_scheme_;
  std::unique_ptr<AdjointMethod> stepping_;
  Integrator integrator_;
  std::vector<Guess> guesses_;
};

}  // namespace igrad
