#include "flow/equations.hpp"

#include <cmath>

#include "base/parallel.hpp"
#include "base/timer.hpp"

namespace igrad {

void EllipticSystem::solve(Guess& guess, Field& x, SolveCounts* stage_counts) {
  guess.predict(x);
  const int iterations = solver.solve(b, x);
  if (stage_counts == nullptr) return;
  guess.remember(x, solver.last_reduction(), solver.solution_norm());
  ++stage_counts->solves;
  stage_counts->iterations += iterations;
}

Equations::Equations(const Case& case_setup, std::shared_ptr<const Mesh> mesh)
    : setup(case_setup),
      coefficients(coefficients_of(setup)),
      space(std::move(mesh), setup.degree),
      terminal(setup, setup.objective.value_or(ObjectiveSettings()).terminal, space),
      running(setup, setup.objective.value_or(ObjectiveSettings()).running, space),
      peak(setup, setup.objective.value_or(ObjectiveSettings()).peak, space),
      gauges(setup, setup.gauges, space) {
  running.keep_steady_parts();
  peak.keep_steady_parts();
  if (coefficients.alpha > 0)
    elliptic.emplace(space, setup.filter * coefficients.alpha, setup.elliptic_tolerance);
  if (!setup.forcing.empty()) forcing.emplace(setup, space);
  if (setup.box.has_boundary()) boundary.emplace(setup, space);
  if (space.is_radial()) radial.emplace(space, coefficients.gas);
  if (!setup.is_robust()) return;
  if (elliptic) cap.emplace(space, coefficients.gas);
  stabiliser.emplace(setup, space, Stabiliser::Interpolated::on_hanging_faces);
}

std::vector<Guess> Equations::make_guesses(int stages) const {
  std::vector<Guess> guesses;
  for (int stage = 0; elliptic && stage < stages; ++stage) {
    guesses.emplace_back(space, Guess::configured_order());
  }
  return guesses;
}

StateStatistics Equations::statistics(const Field& state, double time, double stability_limit) {
  const Snapshot flow{time, &state};
  return statistics_of(state, coefficients.gas, boundary ? boundary->crossing_rate(flow) : 0,
                       forcing ? stability_limit * forcing->stiffness(flow) : 0);
}

// A change of the velocity with the wave number k changes sigma as a viscosity of
// 4 alpha |div u| / (1 + filter alpha k^2) would. The shortest waves decay fastest.
double Equations::sigma_stiffness(const Field& state) {
  if (!elliptic) return 0;
  const ScopedPhase phase(Phase::statistics);
  const double compression = max_over_ranks(space.comm(), source_at(state).strongest_compression());
  double reach = 0;
  for (int axis = 0; axis < space.dimension(); ++axis) {
    const double width = std::ldexp(setup.box.cell_width(axis), -space.mesh().finest_level());
    reach += coefficients.alpha * std::pow(space.degree() * (space.degree() + 1) / width, 2);
  }
  return 4 * compression * reach / (1 + setup.filter * reach);
}

IgrSource Equations::source_at(const Field& state) {
  elliptic->sip.set_density(state);
  return {elliptic->sip,      state,
          coefficients.alpha, setup.derivatives == Derivatives::lifted,
          setup.is_robust(),  boundary ? boundary->walls() : nullptr};
}

void Equations::solve_sigma(const Field& state, Guess& guess, Field& sigma,
                            SolveCounts* stage_counts) {
  source_at(state).evaluate(elliptic->b);
  elliptic->solve(guess, sigma, stage_counts);
}

Snapshot Equations::capped(Snapshot flow, double crossing_limit) {
  if (cap) cap->apply(flow, crossing_limit);
  return flow;
}

Snapshot Equations::with_tractions(Snapshot flow) {
  return running.uses_traction() ? boundary->with_tractions(flow) : flow;
}

Snapshot Equations::between_steps(const Snapshot& flow) {
  constexpr double beyond_any_rate = 1e80;
  return boundary->with_tractions(capped(flow, beyond_any_rate));
}

bool Equations::apply_rate(const Snapshot& flow, Update update, const BatchWork& work) {
  BatchWork with_forcing = work;
  if (forcing) {
    with_forcing.before = [&](int batch) {
      if (work.before) work.before(batch);
      forcing->find_source(flow, batch);
    };
    update.add(update.rate_weight, forcing->sources());
  }
  if (radial) update.add(update.rate_weight, radial->source(flow));
  return apply_hyperbolic(flow, coefficients.gas, update,
                          boundary ? boundary->terms(flow) : nullptr, with_forcing);
}

bool Equations::apply_stage(Snapshot flow, double crossing_limit, const Update& update,
                            Interventions& interventions,
                            const std::function<void(int)>& before_batch) {
  const double capped_nodes = cap ? cap->apply(flow, crossing_limit) : 0;
  Stabiliser::Tally tally;
  if (stabiliser) {
    const auto stabilise = [&](int batch) {
      stabiliser->apply(*update.result, batch, update.rate_weight, tally);
    };
    apply_rate(flow, update, {before_batch, stabilise});
  } else {
    tally.is_admissible = apply_rate(flow, update, {before_batch, {}});
  }

  interventions.floored_cells += static_cast<std::int64_t>(tally.floored_cells);
  interventions.capped_nodes += static_cast<std::int64_t>(capped_nodes);
  return tally.is_admissible;
}

}  // namespace igrad
