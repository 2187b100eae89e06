#pragma once

#include <memory>

#include "flow/term_list.hpp"
#include "problem/field_expressions.hpp"
#include "problem/objective/integrals.hpp"
#include "state/statistics.hpp"

namespace igrad {

/// The equations and the measurements of a case, discretised on one mesh.
class Equations {
 public:
  /// The case must outlive them. Collective.
  Equations(const Case& case_setup, std::shared_ptr<const Mesh> mesh);
  Equations(const Equations&) = delete;
  Equations& operator=(const Equations&) = delete;

  [[nodiscard]] bool has_sigma() const { return coefficients.alpha > 0; }
  [[nodiscard]] Field make_state() const { return {space, setup.state_components()}; }
  /// One for each stage, or none in a flow without sigma.
  [[nodiscard]] std::vector<Guess> make_guesses(int stages) const;

  /// The crossing rate includes the terms' limits on the step. A stiffness and a diffusion count as
  /// the crossing rate that gives the same step under the time scheme's two limits. Collective.
  [[nodiscard]] StateStatistics statistics(const Field& state, double time, double stability_limit,
                                           double decay_limit) const;

  /// The flow with its sigma, which is computed into `sigma`. Collective.
  Snapshot with_sigma(double time, const Field& state, Field* sigma, const SigmaSolve& solve) const;

  const Case& setup;
  const Coefficients coefficients;
  const Space space;
  Integrals terminal;
  Integrals running;
  Integrals peak;
  Integrals gauges;
  FieldExpressions derived_fields;
  FieldExpressions recorded_fields;  ///< Those of output.highest, and then of output.integrated.
  const TermList terms;
  mutable LocalGas gas;  ///< For work on a state outside a stage.
};

/// One of Equations::make_guesses(), or null if there are none.
inline Guess* guess_for(std::vector<Guess>& guesses, int stage) {
  return guesses.empty() ? nullptr : &guesses[stage];
}

}  // namespace igrad
