#include "time/integrator.hpp"

#include <petsc/private/tsimpl.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/timer.hpp"

namespace igrad {
namespace {

constexpr const char* ts_type = "shuosher";

}  // namespace

PetscErrorCode Integrator::create_ts_type(TS ts) {
  ts->default_adapt_type = TSADAPTNONE;
  ts->ops->step = [](TS stepped) {
    return guarded([&] {
      static_cast<Integrator*>(stepped->user)->run_stages();
      stepped->ptime += stepped->time_step;
    });
  };
  return 0;
}

Integrator::Integrator(const Space& space, Scheme scheme, const char* options_prefix)
    : scheme_(std::move(scheme)), buffers_(scheme_.buffers()) {
  move_to(space);
  check(TSRegister(ts_type, create_ts_type));
  check(TSCreate(space.comm(), ts_.out()));
  check(TSSetOptionsPrefix(ts_, options_prefix));
  check(TSSetType(ts_, ts_type));
  check(TSSetExactFinalTime(ts_, TS_EXACTFINALTIME_STEPOVER));
  check(TSSetMaxSteps(ts_, PETSC_MAX_INT - 1));
  applying_petsc_options(space.comm(), [&] { check(TSSetFromOptions(ts_)); });
  if (!has_type<TS>(ts_, ts_type)) {
    fail(ErrorKind::bad_input,
         "-{}ts_type cannot be changed, since the adjoint follows the scheme. Set time.scheme",
         options_prefix);
  }
}

void Integrator::move_to(const Space& space) {
  scratch_.clear();
  const int scratch_count = *std::max_element(buffers_.begin(), buffers_.end());
  for (int i = 0; i < scratch_count; ++i) scratch_.emplace_back(space, space.dimension() + 2);
}

void Integrator::advance_through_ts(const Task& task) {
  task_ = task;
  const auto number = static_cast<PetscInt>(task.step.number % (PETSC_MAX_INT - 1));
  check(TSSetApplicationContext(ts_, this));
  if (static_cast<TS>(ts_)->vec_sol != task.y->vec()) check(TSSetSolution(ts_, task.y->vec()));
  check(TSSetStepNumber(ts_, number));
  check(TSSetTime(ts_, task.step.time));
  check(TSSetTimeStep(ts_, task.step.size));
  check(TSStep(ts_));
  check(TSMonitor(ts_, number + 1, task.step.time + task.step.size, task.y->vec()));
}

Field& Integrator::value(int index) {
  if (buffers_[index] == 0) return *task_.y;
  return task_.record.empty() ? scratch_[buffers_[index] - 1] : task_.record[index];
}

void Integrator::run_stages() {
  if (!task_.record.empty()) {
    const ScopedPhase phase(Phase::checkpoints);
    task_.record.front().copy_from(*task_.y);
  }
  for (int i = 0; i < scheme_.stage_count(); ++i) {
    const Scheme::Stage& stage = scheme_.stage(i);
    Update update(value(i + 1), stage.rate_weight * task_.step.size);
    for (const Scheme::Term& term : stage.terms) update.add(term.weight, value(term.from));
    task_.stages->apply(i, value(i), update);
  }
}

}  // namespace igrad
