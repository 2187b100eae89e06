#include "time/tangent_stepper.hpp"

#include <numeric>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "flow/initial_state.hpp"
#include "time/failure.hpp"

namespace igrad {

TangentStepper::TangentStepper(const FlowStepper& flow, std::span<const int> parameters,
                               Method method)
    : flow_(&flow),
      method_(method),
      equations_(flow.equations()),
      integrator_(equations_->space, flow.scheme(), "tangent_"),
      rate_(*equations_, method) {
  for (const int parameter : parameters) {
    const ParameterVector direction = direction_of(flow.setup(), parameter);
    sensitivities_.push_back({parameter, direction,
                              initial_tangent(flow.setup(), equations_->space, direction),
                              equations_->make_guesses(flow.scheme().stage_count()),
                              std::vector<double>(equations_->running.count())});
    require_finite(sensitivities_.back());
  }
}

void TangentStepper::require_finite(const Sensitivity& sensitivity) const {
  const std::vector<double> integrals = integrals_of(sensitivity.state);
  require_finite_derivative(equations_->setup.parameter_names[sensitivity.parameter],
                            std::reduce(integrals.begin(), integrals.end()));
}

void TangentStepper::move_to(const std::shared_ptr<Equations>& equations) {
  if (equations == equations_) return;
  const ScopedPhase phase(Phase::regridding);
  const Transfer transfer(equations_->space, equations->space);
  for (Sensitivity& own : sensitivities_) {
    own.state = transfer(own.state);
    for (Guess& guess : own.guesses) guess.move_to(transfer);
  }
  integrator_.move_to(equations->space);
  rate_ = TangentRate(*equations, method_);
  equations_ = equations;
}

void TangentStepper::advance(const StepRecord& record) {
  move_to(record.equations);
  const Scheme& scheme = integrator_.scheme();
  for (Sensitivity& own : sensitivities_) {
    const auto apply_stage = [&](int stage, const Field& tangent, const Update& update) {
      const Snapshot flow = record.stage(scheme, stage);
      const Field* sigma =
          rate_.solve_sigma(flow, tangent, own.direction, guess_for(own.guesses, stage), &counts_);
      equations_->running.add_tangents(flow, tangent, own.direction,
                                       scheme.weight(stage) * record.step.size,
                                       own.running_integrals);
      rate_.apply(flow, tangent, sigma, own.direction, update);
    };
    integrator_.advance(record.step, own.state, apply_stage);
    require_finite(own);
  }
}

void TangentStepper::persist(Archive& archive) {
  move_to(flow_->equations());
  archive.group("tangents", [&] {
    archive.counts(counts_);
    for (Sensitivity& own : sensitivities_) {
      const auto list = [&] {
        archive.field("state", own.state);
        archive.guesses(own.guesses);
        archive.shares("running_integrals", own.running_integrals);
      };
      archive.group("parameter", list, own.parameter);
    }
  });
}

const Field* TangentStepper::sigma_tangent(int index, const Snapshot& flow) {
  Sensitivity& own = sensitivities_[index];
  return rate_.solve_sigma(flow, own.state, own.direction, guess_for(own.guesses, 0), nullptr);
}

std::vector<double> TangentStepper::derivatives(const Snapshot& flow, const Objective& objective) {
  const auto dot = [](const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  std::vector<double> result;
  for (const Sensitivity& own : sensitivities_) {
    std::vector<double> terminal(equations_->terminal.count());
    equations_->terminal.add_tangents(flow, own.state, own.direction, 1, terminal);
    const double share =
        dot(objective.by_terminal, terminal) + dot(objective.by_running, own.running_integrals);
    result.push_back(objective.by_parameters[own.parameter] +
                     sum_over_ranks(equations_->space.comm(), share));
  }
  return result;
}

}  // namespace igrad
