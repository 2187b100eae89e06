#pragma once

#include <memory>
#include <vector>

#include "flow/equations.hpp"
#include "time/integrator.hpp"
#include "time/regrid.hpp"

namespace igrad {

/// The stages of one step of the flow: all that its tangent and its adjoint need.
struct StepRecord {
  /// Makes room for a step of these equations, unless it has it already.
  void prepare(const std::shared_ptr<Equations>& for_equations, int stages);

  /// The state and sigma with which a stage began.
  [[nodiscard]] Snapshot stage(const RungeKutta& scheme, int i) const {
    return {step.time_at(scheme.abscissa(i)), &states[i], sigmas.empty() ? nullptr : &sigmas[i],
            crossing_limit};
  }

  /// Computes into `result` what a stage gave before it was stabilised. Returns the stage's flow.
  Snapshot repeat_stage(const RungeKutta& scheme, int i, Field& result,
                        Field* flux_rate = nullptr) const;

  /// A stage's flow with all that the derivatives of the terms and of the running integrals need.
  /// It is valid until the next stage.
  Snapshot flow_for_derivatives(const RungeKutta& scheme, int i, Scratch& scratch) const;

  /// The state with which the step began, before the recorded change of mesh if there is one.
  [[nodiscard]] const Field& first_state() const { return regrid ? regrid->state : states.front(); }

  std::shared_ptr<Equations> equations;
  Integrator::Step step;
  double crossing_limit = 0;
  /// The change of mesh with which the step began, if its derivatives need more than the transfer.
  std::unique_ptr<Regrid> regrid;
  std::vector<Field> states;
  std::vector<Field> sigmas;
};

}  // namespace igrad
