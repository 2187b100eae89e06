#include "time/integrator.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/petsc_types.hpp"
#include "base/timer.hpp"
#include "physics/layout.hpp"

namespace igrad {

Owned<TS, TSDestroy> configured_ts(MPI_Comm comm, const char* options_prefix) {
  constexpr const char* type = "shuosher";
  register_shell_ts_type(type);
  Owned<TS, TSDestroy> ts;
  check(TSCreate(comm, ts.out()));
  check(TSSetOptionsPrefix(ts, options_prefix));
  check(TSSetType(ts, type));
  check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetMaxSteps(ts, largest_petsc_index - 1));
  applying_petsc_options(comm, [&] { check(TSSetFromOptions(ts)); });
  if (!has_type<TS>(ts, type)) {
    fail(ErrorKind::bad_input,
         "-{}ts_type cannot be changed, since the adjoint follows the scheme. Set time.scheme",
         options_prefix);
  }
  // The TS gets an empty solution, and only monitors get the true one. Otherwise the TS would copy
  // it in every step for a roll-back, and keep that copy when the mesh changes.
  check(TSSetSolution(ts, vec_over(comm, {})));
  return ts;
}

Integrator::Integrator(const Space& space, int components, RungeKutta scheme,
                       const char* options_prefix)
    : components_(components),
      scheme_(std::move(scheme)),
      buffers_(scheme_.buffers()),
      ts_(configured_ts(space.comm(), options_prefix)) {
  move_to(space);
}

void Integrator::move_to(const Space& space) {
  scratch_.clear();
  const int scratch_count = *std::max_element(buffers_.begin(), buffers_.end());
  for (int i = 0; i < scratch_count; ++i) scratch_.emplace_back(space, components_);
}

void Integrator::advance_through_ts(const Task& task) {
  task_ = task;
  const auto number = static_cast<PetscInt>(task.step.number % (largest_petsc_index - 1));
  TakeStep take_step = [this] { run_stages(); };
  check(TSSetApplicationContext(ts_, &take_step));
  check(TSSetStepNumber(ts_, number));
  check(TSSetTime(ts_, task.step.time));
  check(TSSetTimeStep(ts_, task.step.size));
  check(TSStep(ts_));
  check(TSMonitor(ts_, number + 1, task.step.time + task.step.size, task.result->vec()));
}

Field& Integrator::value(int index) {
  if (buffers_[index] == 0) return index == 0 ? *task_.y : *task_.result;
  return task_.record.empty() ? scratch_[buffers_[index] - 1] : task_.record[index];
}

void Integrator::run_stages() {
  if (!task_.record.empty()) {
    const ScopedPhase phase(Phase::checkpoints);
    task_.record.front().copy_from(*task_.y);
  }
  for (int i = 0; i < scheme_.stage_count(); ++i) {
    const RungeKutta::Stage& stage = scheme_.stage(i);
    Update update(value(i + 1), stage.rate_weight * task_.step.size);
    for (const RungeKutta::Summand& summand : stage.summands)
      update.add(summand.weight, value(summand.from));
    task_.stages->apply(i, value(i), update);
  }
}

}  // namespace igrad
