#include "flow/equations.hpp"

#include "state/shape.hpp"

namespace igrad {
namespace {

std::vector<OutputField> recorded_in(const OutputSettings& output) {
  std::vector<OutputField> fields = output.highest;
  fields.insert(fields.end(), output.integrated.begin(), output.integrated.end());
  return fields;
}

}  // namespace

Equations::Equations(const Case& case_setup, std::shared_ptr<const Mesh> mesh)
    : setup(case_setup),
      coefficients(coefficients_of(setup)),
      space(space_for(setup, std::move(mesh))),
      terminal(setup, setup.objective.value_or(ObjectiveSettings()).terminal, space),
      running(setup, setup.objective.value_or(ObjectiveSettings()).running, space),
      peak(setup, setup.objective.value_or(ObjectiveSettings()).peak, space),
      gauges(setup, setup.gauges, space),
      derived_fields(setup, setup.output.derived, space),
      recorded_fields(setup, recorded_in(setup.output), space),
      terms(term_kinds_of(setup), setup, space),
      gas(setup, space) {
  running.keep_steady_parts();
  peak.keep_steady_parts();
}

std::vector<Guess> Equations::make_guesses(int stages) const {
  std::vector<Guess> guesses;
  for (int stage = 0; has_sigma() && stage < stages; ++stage) {
    guesses.emplace_back(space, Guess::configured_order());
  }
  return guesses;
}

StateStatistics Equations::statistics(const Field& state, double time, double stability_limit,
                                      double decay_limit) const {
  const StepLimit limit = terms.step_limit({time, &state});
  return statistics_of(state, gas, limit.crossing_rate,
                       stability_limit * (limit.stiffness + limit.diffusion / decay_limit));
}

Snapshot Equations::with_sigma(double time, const Field& state, Field* sigma,
                               const SigmaSolve& solve) const {
  Stage stage{{time, &state}, solve, sigma};
  terms.apply(Goal::sigma, stage);
  return std::move(stage.flow);
}

}  // namespace igrad
