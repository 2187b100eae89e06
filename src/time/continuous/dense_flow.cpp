#include "time/continuous/dense_flow.hpp"

#include <cmath>

#include "base/timer.hpp"

namespace igrad {

DenseFlow::DenseFlow(Equations& equations, const Scheme& scheme)
    : equations_(&equations),
      scheme_(scheme),
      end_state_(equations.make_state()),
      end_rate_(equations.make_state()),
      state_(equations.make_state()),
      guesses_(equations.make_guesses(scheme.stage_count())) {
  if (!equations.elliptic) return;
  sigma_.emplace(equations.space, 1);
  end_sigma_.emplace(equations.space, 1);
}

void DenseFlow::enter(const StepRecord& record) {
  record.repeat_stage(scheme_, scheme_.stage_count() - 1, end_state_);
  if (end_sigma_) equations_->solve_sigma(end_state_, guesses_.front(), *end_sigma_, nullptr);
  equations_->apply_rate(at_end(record), Update(end_rate_, 1));
}

Snapshot DenseFlow::at_end(const StepRecord& record) const {
  return {record.step.time_at(1), &end_state_, end_sigma_ ? &*end_sigma_ : nullptr};
}

Snapshot DenseFlow::at(const StepRecord& record, int stage, SolveCounts& counts) {
  const double fraction = 1 - scheme_.abscissa(stage);
  const double time = record.step.time_at(fraction);
  if (std::abs(fraction) < 1e-12) return record.stage(scheme_, 0);
  if (stage == 0) {
    // The rate that the following step left is that beyond the jump.
    if (record.step.latest) equations_->apply_rate(at_end(record), Update(end_rate_, 1));
    return at_end(record);
  }

  interpolate(record, fraction);
  if (!sigma_) return {time, &state_, nullptr};
  equations_->solve_sigma(state_, guesses_[stage], *sigma_, &counts);
  return {time, &state_, &*sigma_};
}

// The first stage is an Euler step, so its increment gives the rate at the step's start.
void DenseFlow::interpolate(const StepRecord& record, double fraction) {
  const ScopedPhase phase(Phase::linearisation);
  const double s = fraction;
  const double end_weight = s * s * (3 - 2 * s);
  const double increment_weight = s * (1 - s) * (1 - s) / scheme_.stage(0).rate_weight;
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

void DenseFlow::leave(const StepRecord& record) {
  const ScopedPhase phase(Phase::linearisation);
  const double inverse_step = 1 / (scheme_.stage(0).rate_weight * record.step.size);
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

void DenseFlow::persist(Archive& archive) {
  archive.group("dense_flow", [&] {
    archive.state("state", end_state_);
    archive.field("rate", end_rate_);
    if (end_sigma_) archive.field("sigma", *end_sigma_);
    archive.guesses(guesses_);
  });
}

}  // namespace igrad
