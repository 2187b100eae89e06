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

  [[nodiscard]] Snapshot stage(const Scheme& scheme, int i) const {
    return {step.time_at(scheme.abscissa(i)), &states[i], sigmas.empty() ? nullptr : &sigmas[i]};
  }

  /// Computes into `result` what a stage gave before its stabilisation. That costs less than to
  /// keep it would. Returns the stage's flow as its fluxes saw it.
  Snapshot repeat_stage(const Scheme& scheme, int i, Field& result) const;

  /// Before any change of mesh that is recorded.
  [[nodiscard]] const Field& first_state() const { return regrid ? regrid->state : states.front(); }

  std::shared_ptr<Equations> equations;
  Integrator::Step step;
  double crossing_limit = 0;
  std::unique_ptr<Regrid>
      regrid;  ///< If the step began with one, and its derivatives need more than the transfer.
  std::vector<Field> states;
  std::vector<Field> sigmas;
};

}  // namespace igrad
