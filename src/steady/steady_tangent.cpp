#include "steady/steady_tangent.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "state/response.hpp"
#include "state/shape.hpp"

namespace igrad {

SteadyTangent::SteadyTangent(SteadyFlow& flow, ParameterVector direction, DerivativeSolver& solver,
                             const std::string& subject)
    : direction_(std::move(direction)),
      state_(flow.equations()->make_state()),
      metrics_(metrics_tangent(flow.setup(), state_.space(), direction_)),
      scratch_(state_.space()) {
  SteadySystem& system = flow.system();
  const Space& space = system.space();
  const auto totals = statistics_of(flow.state(), flow.equations()->gas).totals;
  Field work = flow.equations()->make_state();
  push_forward(system, work);
  const std::vector<Pack> times = crossing_times(system);
  const auto inputs = relative_sizes_of(flow.setup(), work, flow.state(), totals);
  growth_.feed(sum_over_nodes(
      space, [&](int batch, int node) { return inputs(batch, node) * times[batch]; }));

  const auto find_defect = [&](Vec defect) {
    push_forward(system, work);
    system.pack_equations(work, defect);
  };
  solver.solve(subject, find_defect, [&](Vec correction) {
    system.unpack_unknowns(correction, work, nullptr);
    state_.add(-1, work);
  });
  growth_.see(0, space, sizes_of(flow.setup(), state_, flow.state(), totals));
}

void SteadyTangent::push_forward(SteadySystem& system, Field& rate) {
  Equations& equations = *system.equations();
  std::vector<Guess> guesses = equations.make_guesses(1);
  StageTangent stage{.change = {.direction = direction_,
                                .state = state_,
                                .metrics = metrics_ ? &*metrics_ : nullptr},
                     .scratch = scratch_,
                     .solve = {guess_for(guesses, 0)},
                     .wants_loads = true,
                     .pass = {Update(rate, 1)}};
  equations.terms.tangent(Goal::rate, system.flow(), stage);
  sigma_ = stage.change.sigma;
  terminal_.assign(equations.terminal.count(), 0);
  equations.terminal.add_tangents(system.flow(), stage.change, 1, terminal_);
  sum_over_ranks(system.space().comm(), terminal_);
}

double SteadyTangent::derivative_of(const Objective& function) const {
  double sum =
      std::inner_product(terminal_.begin(), terminal_.end(), function.by_terminal.begin(), 0.0);
  for (std::size_t i = 0; i < direction_.parameters.size(); ++i) {
    if (direction_.parameters[i] != 0) sum += direction_.parameters[i] * function.by_parameters[i];
  }
  return sum;
}

}  // namespace igrad
