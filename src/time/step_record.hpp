#pragma once

#include <memory>
#include <vector>

#include "flow/equations.hpp"
#include "time/integrator.hpp"

namespace igrad {

/// The stages of one step of the flow: all that its tangent and its adjoint need.
struct StepRecord {
  /// Makes room for a step of these equations, unless it has it already.
  void prepare(const std::shared_ptr<Equations>& for_equations, int stages);

  [[nodiscard]] Snapshot stage(const Scheme& scheme, int i) const {
    return {step.time + scheme.abscissa(i) * step.size, &states[i],
            sigmas.empty() ? nullptr : &sigmas[i]};
  }

  std::shared_ptr<Equations> equations;
  Integrator::Step step;
  std::vector<Field> states;
  std::vector<Field> sigmas;
};

}  // namespace igrad
