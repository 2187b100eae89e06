#include "steady/steady_adjoint.hpp"

#include "state/response.hpp"

namespace igrad {

SteadyAdjoint::SteadyAdjoint(SteadyFlow& flow, Objective objective)
    : Adjoint(flow, std::move(objective), Method::discrete), system_(flow.system()) {
  if (!objective_.by_gauges.empty())
    add_instant(equations_->gauges, objective_.by_gauges.front(), {flow.time(), &flow.state()});
}

ParameterVector SteadyAdjoint::pull_back_rate(Field& by_state, Field* by_metrics) {
  std::vector<Guess> guesses = equations_->make_guesses(1);
  Accumulator sums(equations_->setup, by_state, 1, room_by_sigma(), {by_metrics});
  StageAdjoint stage{.adjoint = &adjoint_,
                     .update = Update(by_state, 1).add(1, by_state),
                     .sums = sums,
                     .scratch = scratch_,
                     .solve = {guess_for(guesses, 0), &counts_}};
  terms_.adjoint(Goal::rate, system_.flow(), stage);
  return sums.total();
}

void SteadyAdjoint::solve(DerivativeSolver& solver, const std::string& subject) {
  const Field by_state = std::exchange(adjoint_, equations_->make_state());
  Field work = equations_->make_state();
  const auto find_defect = [&](Vec defect) {
    work.copy_from(by_state);
    pull_back_rate(work, nullptr);
    system_.pack_gradient(work, defect);
  };
  solver.solve(subject, find_defect, [&](Vec correction) {
    system_.unpack_adjoint(correction, work);
    adjoint_.add(1, work);
  });
  gradient_.add(1, pull_back_rate(work, by_metrics()));

  const std::vector<Pack> times = crossing_times(system_);
  const auto responses = responses_of(equations_->setup, adjoint_, system_.state());
  growth_.see(0, equations_->space,
              [&](int batch, int node) { return responses(batch, node) / times[batch]; });
}

}  // namespace igrad
