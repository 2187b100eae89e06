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
      if (equations->has_sigma()) sigmas.emplace_back(equations->space, 1);
    }
  });
}

Snapshot StepRecord::repeat_stage(const RungeKutta& scheme, int i, Field& result,
                                  Field* flux_rate) const {
  Update update(result, scheme.stage(i).rate_weight * step.size);
  for (const RungeKutta::Summand& summand : scheme.stage(i).summands)
    update.add(summand.weight, states[summand.from]);
  Stage repeated{.flow = stage(scheme, i),
                 .wants_loads = equations->running.uses_loads(),
                 .pass = {update},
                 .room_for_flux_rate = flux_rate};
  equations->terms.apply(Goal::rate, repeated);
  repeated.flow.unstabilised = &result;
  return std::move(repeated.flow);
}

// To compute the result before stabilisation again costs less than to keep it on the tape.
Snapshot StepRecord::flow_for_derivatives(const RungeKutta& scheme, int i, Scratch& scratch) const {
  if (equations->terms.has_term_for(Goal::stabilised_result)) {
    const int components = states[i].components();
    return repeat_stage(scheme, i, scratch.field("unstabilised", components),
                        equations->setup.has_shape_derivatives()
                            ? &scratch.field("flux rate", components)
                            : nullptr);
  }
  return equations->terms.completed(stage(scheme, i), equations->running.uses_loads());
}

}  // namespace igrad
