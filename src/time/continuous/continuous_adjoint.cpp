#include "time/continuous/continuous_adjoint.hpp"

#include <cmath>

#include "base/timer.hpp"

namespace igrad {

ContinuousAdjoint::ContinuousAdjoint(const RungeKutta& of_flow, Equations& equations)
    : AdjointMethod(of_flow),
      equations_(&equations),
      end_state_(equations.make_state()),
      end_rate_(equations.make_state()),
      state_(equations.make_state()),
      guesses_(equations.make_guesses(of_flow.stage_count())) {
  if (!equations.has_sigma()) return;
  sigma_.emplace(equations.space, 1);
  end_sigma_.emplace(equations.space, 1);
}

void ContinuousAdjoint::enter(const StepRecord& record) {
  record.repeat_stage(flow_scheme_, flow_scheme_.stage_count() - 1, end_state_);
  if (end_sigma_)
    equations_->with_sigma(record.step.time_at(1), end_state_, &*end_sigma_, {guesses_.data()});
  find_end_rate(record);
}

void ContinuousAdjoint::find_end_rate(const StepRecord& record) {
  Stage stage{.flow = at_end(record), .pass = {Update(end_rate_, 1)}};
  equations_->terms.apply(Goal::rate, stage);
}

Snapshot ContinuousAdjoint::at_end(const StepRecord& record) const {
  return {record.step.time_at(1), &end_state_, end_sigma_ ? &*end_sigma_ : nullptr};
}

Snapshot ContinuousAdjoint::flow_at(const StepRecord& record, int stage, SolveCounts& counts) {
  const double fraction = 1 - flow_scheme_.abscissa(stage);
  const double time = record.step.time_at(fraction);
  if (std::abs(fraction) < 1e-12) return record.stage(flow_scheme_, 0);
  if (stage == 0) {
    // If an input jumps at the step's end, the following step has left the rate from after the
    // jump.
    if (record.step.latest) find_end_rate(record);
    return at_end(record);
  }

  interpolate(record, fraction);
  if (!sigma_) return {time, &state_, nullptr};
  return equations_->with_sigma(time, state_, &*sigma_, {&guesses_[stage], &counts});
}

// The first stage is an Euler step, so its increment gives the rate at the step's start.
void ContinuousAdjoint::interpolate(const StepRecord& record, double fraction) {
  const ScopedPhase phase(Phase::linearisation);
  const double s = fraction;
  const double end_weight = s * s * (3 - 2 * s);
  const double increment_weight = s * (1 - s) * (1 - s) / flow_scheme_.stage(0).rate_weight;
  const double end_rate_weight = -s * s * (1 - s) * record.step.size;

  const Pack* start = record.states[0].packs().data();
  const Pack* euler = record.states[1].packs().data();
  const Pack* end = end_state_.packs().data();
  const Pack* end_rate = end_rate_.packs().data();
  const std::span<Pack> result = state_.packs();
  for (std::size_t i = 0; i < result.size(); ++i) {
    result[i] = start[i] + end_weight * (end[i] - start[i]) +
                increment_weight * (euler[i] - start[i]) + end_rate_weight * end_rate[i];
  }
}

void ContinuousAdjoint::leave(const StepRecord& record) {
  const ScopedPhase phase(Phase::linearisation);
  const double inverse_step = 1 / (flow_scheme_.stage(0).rate_weight * record.step.size);
  const std::span<const Pack> start = record.states[0].packs();
  const Pack* euler = record.states[1].packs().data();
  Pack* end = end_state_.packs().data();
  Pack* end_rate = end_rate_.packs().data();
  for (std::size_t i = 0; i < start.size(); ++i) {
    end[i] = start[i];
    end_rate[i] = inverse_step * (euler[i] - start[i]);
  }
  if (end_sigma_) end_sigma_->copy_from(record.sigmas[0]);
}

void ContinuousAdjoint::persist(Archive& archive) {
  archive.group("dense_flow", [&] {
    archive.state("state", end_state_);
    archive.field("rate", end_rate_);
    if (end_sigma_) archive.field("sigma", *end_sigma_);
    archive.guesses(guesses_);
  });
}

}  // namespace igrad
