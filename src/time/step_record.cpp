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

}  // namespace igrad
