#include "time/step_record.hpp"

#include "base/parallel.hpp"
#include "base/timer.hpp"

namespace igrad {

void StepRecord::prepare(const std::shared_ptr<Equations>& for_equations, int stages) {
  if (equations == for_equations) return;
  const ScopedPhase phase(Phase::checkpoints);
  states.clear();
  sigmas.clear();
  equations = for_equations;
  collectively(equations->space.comm(), [&] {
    for (int stage = 0; stage < stages; ++stage) {
      states.push_back(equations->make_state());
      if (equations->elliptic) sigmas.emplace_back(equations->space, 1);
    }
  });
}

Snapshot StepRecord::repeat_stage(const Scheme& scheme, int i, Field& result) const {
  Update update(result, scheme.stage(i).rate_weight * step.size);
  for (const Scheme::Term& term : scheme.stage(i).terms) update.add(term.weight, states[term.from]);
  const Snapshot flow = equations->capped(stage(scheme, i), crossing_limit);
  equations->apply_rate(flow, update);
  return flow;
}

}  // namespace igrad
