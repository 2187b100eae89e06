#include "flow/equations.hpp"

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "flow/hyperbolic.hpp"

namespace igrad {

void EllipticSystem::solve(Guess& guess, Field& x, SolveCounts* stage_counts) {
  guess.predict(x);
  const int iterations = solver.solve(b, x);
  if (stage_counts == nullptr) return;
  guess.remember(x, solver.last_reduction());
  ++stage_counts->solves;
  stage_counts->iterations += iterations;
}

Equations::Equations(const Case& case_setup, std::shared_ptr<const Mesh> mesh)
    : setup(case_setup),
      coefficients(coefficients_of(setup)),
      space(std::move(mesh), setup.degree),
      terminal(setup, setup.objective.value_or(ObjectiveSettings()).terminal, space),
      running(setup, setup.objective.value_or(ObjectiveSettings()).running, space) {
  if (coefficients.alpha > 0) elliptic.emplace(space, coefficients.alpha, setup.elliptic_tolerance);
  if (!setup.forcing.empty()) forcing.emplace(setup, space);
}

std::vector<Guess> Equations::make_guesses(int stages) const {
  std::vector<Guess> guesses;
  for (int stage = 0; elliptic && stage < stages; ++stage) {
    guesses.emplace_back(space, Guess::configured_order());
  }
  return guesses;
}

IgrSource Equations::linearise_at(const Field& state) {
  elliptic->sip.set_density(state);
  return {elliptic->sip, state, setup.derivatives == Derivatives::lifted};
}

void Equations::solve_sigma(const Field& state, Guess& guess, Field& sigma,
                            SolveCounts* stage_counts) {
  linearise_at(state).evaluate(elliptic->b);
  elliptic->solve(guess, sigma, stage_counts);
}

bool Equations::apply_rate(const Snapshot& flow, Update update) {
  if (forcing) update.add(update.rate_weight, forcing->source(flow));
  const bool admissible = apply_hyperbolic(flow, coefficients.gas, update);
  const ScopedPhase phase(Phase::reductions);
  return min_over_ranks(space.comm(), admissible ? 1 : 0) == 1;
}

}  // namespace igrad
