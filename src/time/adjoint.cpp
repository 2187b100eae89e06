#include "time/adjoint.hpp"

#include <cmath>

#include "base/parallel.hpp"
#include "flow/continuous/continuous_terms.hpp"
#include "problem/initial/initial_state.hpp"
#include "state/response.hpp"

namespace igrad {

Adjoint::Adjoint(const Flow& flow, Objective objective, Method method)
    : equations_(flow.equations()),
      objective_(std::move(objective)),
      terms_(terms_for(method, equations_->terms)),
      scratch_(equations_->space),
      adjoint_(equations_->make_state()),
      gradient_(flow.setup()) {
  if (const Space& space = equations_->space; flow.setup().has_shape_derivatives())
    by_metrics_.emplace(space, space.metrics().layout().count());
  add_instant(equations_->terminal, objective_.by_terminal, {flow.time(), &flow.state()});
}

Field* Adjoint::room_by_sigma() {
  return equations_->has_sigma() ? &scratch_.field("by sigma", 1) : nullptr;
}

void Adjoint::add_instant(Integrals& integrals, std::span<const double> factors, Snapshot flow) {
  if (std::ranges::count(factors, 0.0) == std::ssize(factors)) return;
  Accumulator sums(equations_->setup, adjoint_, 1, room_by_sigma(), {by_metrics()});
  std::optional<Field> sigma;
  if (integrals.uses_loads()) {
    // Fresh guesses leave those of the stages as they are.
    std::vector<Guess> guesses = equations_->make_guesses(2);
    if (equations_->has_sigma()) {
      sigma.emplace(equations_->space, 1);
      flow = equations_->with_sigma(flow.time, *flow.state, &*sigma, {&guesses[1]});
      sums.by_sigma()->set_zero();
    }
    flow = terms_.completed(flow, true);
    const LoadDerivatives by_loads = integrals.by_loads(flow, factors);

    StageAdjoint stage{.by_loads = by_loads.values,
                       .sums = sums,
                       .scratch = scratch_,
                       .solve = {guess_for(guesses, 0), &counts_}};
    terms_.adjoint(Goal::loads, flow, stage);
    growth_.feed(by_loads.response + stage.load_response);
  }
  growth_.feed(integrals.pull_back(flow, factors, sums));
  gradient_.add(1, sums.total());
}

void Adjoint::add_terminal(const Field& state, const Field& by_state,
                           const ParameterVector& by_parameters) {
  adjoint_.add(1, by_state);
  growth_.feed(sum_over_nodes(state.space(), responses_of(equations_->setup, by_state, state)));
  gradient_.add(1, by_parameters);
}

std::optional<double> Adjoint::by_log_alpha() const {
  const double by_alpha = sum_over_ranks(equations_->space.comm(), gradient_.coefficients.alpha);
  return std::isfinite(by_alpha) ? std::optional(equations_->coefficients.alpha * by_alpha)
                                 : std::nullopt;
}

std::optional<ShapeGradient> Adjoint::pull_back_start(ParameterVector& share) const {
  std::optional<ShapeGradient> shape;
  if (by_metrics_) shape.emplace(equations_->setup, *by_metrics_, share);
  // A steady flow does not depend on its first guess.
  if (equations_->setup.steady) return shape;
  pull_back_initial_state(equations_->setup, adjoint_, share,
                          shape ? &shape->by_positions() : nullptr);
  return shape;
}

ShapeGradient Adjoint::shape_gradient() const {
  ParameterVector share(equations_->setup);
  return pull_back_start(share).value();
}

std::vector<double> Adjoint::gradient() const {
  ParameterVector share = gradient_;
  if (const auto shape = pull_back_start(share)) shape->pull_back(share);
  std::vector<double> total = total_gradient(equations_->space.comm(), equations_->setup, share);
  for (std::size_t i = 0; i < total.size(); ++i) total[i] += objective_.by_parameters[i];
  return total;
}

}  // namespace igrad
