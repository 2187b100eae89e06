#include "study/sweeps/computations.hpp"

#include "study/sweeps/first_sweep.hpp"
#include "study/sweeps/reversible_flow.hpp"
#include "study/trust/trace_noise.hpp"
#include "study/trust/verdict.hpp"
#include "time/failure.hpp"

namespace igrad {
namespace {

/// `derivatives` has an entry for each of the parameters in `wrt`, or else for all.
NamedValues named(const Case& setup, std::span<const int> wrt,
                  const std::vector<double>& derivatives, bool has_all) {
  NamedValues values;
  for (std::size_t i = 0; i < wrt.size(); ++i) {
    values.emplace_back(setup.parameter_names[wrt[i]], derivatives[has_all ? wrt[i] : i]);
    require_finite_derivative(values.back().first, values.back().second);
  }
  return values;
}

/// The flow, with its tangents if there are any.
class ForwardComputation : private Resumable {
 public:
  ForwardComputation(FlowStepper& flow, TangentStepper* tangents, Observers observers)
      : flow_(flow), tangents_(tangents), sweep_(flow, observers) {
    if (tangents == nullptr) return;
    for (const TangentStepper::Sensitivity& own : tangents->sensitivities()) {
      series_.push_back("tangent_" + flow.setup().parameter_names[own.parameter]);
    }
  }

  Summary run_to_end(RestartHooks& restarts) {
    const bool is_resumed = restarts.restore(*this);
    sweep_.start(is_resumed);
    if (!is_resumed) show_tangents();
    StepRecord record;
    while (!flow_.at_end()) {
      sweep_.advance(tangents_ != nullptr ? &record : nullptr);
      if (tangents_ != nullptr) tangents_->advance(record);
      show_tangents();
      restarts.after_step(*this);
    }
    return sweep_.summary();
  }

 private:
  [[nodiscard]] Position position() const override { return {flow_.step()}; }
  Summary summary_so_far() override { return sweep_.summary(); }
  void persist(Archive& archive) override {
    sweep_.persist(archive);
    if (tangents_ != nullptr) tangents_->persist(archive);
  }

  void show_tangents() {
    for (int i = 0; i < std::ssize(series_); ++i) {
      sweep_.show(TangentFrame(series_[i], flow_, *tangents_, i));
    }
  }

  FlowStepper& flow_;
  TangentStepper* tangents_;
  FirstSweep sweep_;
  std::vector<std::string> series_;
};

}  // namespace

Summary compute_flow(FlowStepper& flow, Observers observers, RestartHooks& restarts) {
  return ForwardComputation(flow, nullptr, observers).run_to_end(restarts);
}

Summary compute_tangents(FlowStepper& flow, std::span<const int> wrt, Method method,
                         Observers observers, RestartHooks& restarts) {
  const Case& setup = flow.setup();
  TangentStepper tangents(flow, wrt, method);
  Summary summary = ForwardComputation(flow, &tangents, observers).run_to_end(restarts);
  summary.method = name_of(method);
  Summary::Trust& trust = summary.trust.emplace(Summary::Trust{});
  trust.warnings = trace_noise_warnings(flow, *summary.steps, wrt);
  for (const TangentStepper::Sensitivity& own : tangents.sensitivities()) {
    judge_tangent(setup, own.parameter, own.growth.amplification(flow.state().space().comm()),
                  trust);
  }
  if (!setup.objective) return summary;
  const std::vector<double> noise = flow.point_noise();
  const auto derivatives_of = [&](const Objective& function) {
    NamedValues derivatives = named(setup, wrt, tangents.derivatives(function), false);
    judge_points(setup, function, noise, derivatives, trust);
    return derivatives;
  };
  const Objective objective = flow.objective();
  summary.gradient = derivatives_of(objective);
  for (const Output& output : setup.objective->outputs)
    summary.jacobian.emplace_back(output.name, derivatives_of(objective.of(setup, output)));
  return summary;
}

Summary compute_gradient(FlowStepper& flow, std::span<const int> wrt, Method method,
                         const SweepPlan& plan, Observers observers, RestartHooks& restarts) {
  ReversibleFlow reversible(flow, method, plan, observers, restarts);
  reversible.sweep_to_start();
  return gradient_summary(reversible, flow.setup(), wrt, method);
}

Summary gradient_summary(ReversibleFlow& reversible, const Case& setup, std::span<const int> wrt,
                         Method method) {
  Summary summary = reversible.summary_so_far();
  summary.method = name_of(method);
  Summary::Trust& trust = summary.trust.emplace(Summary::Trust{});
  trust.warnings = trace_noise_warnings(reversible.flow(), *summary.steps, wrt);
  const auto derivatives_from = [&](const AdjointStepper& adjoint, const std::string& subject) {
    NamedValues derivatives = named(setup, wrt, adjoint.gradient(), true);
    judge_adjoint(setup, subject, adjoint.amplification(), trust);
    judge_points(setup, adjoint.objective(), reversible.point_noise(), derivatives, trust);
    return derivatives;
  };
  summary.gradient = derivatives_from(reversible.adjoint(), "the adjoint");
  for (const auto& [function, adjoint] : reversible.outputs()) {
    const std::string& name = setup.objective->outputs[summary.jacobian.size()].name;
    summary.jacobian.emplace_back(name, adjoint
                                            ? derivatives_from(*adjoint, "the adjoint of " + name)
                                            : named(setup, wrt, function.by_parameters, true));
  }
  // A shock's width, and so the error that it causes, goes with the root of alpha.
  if (const auto slope = reversible.adjoint().by_log_alpha();
      slope && coefficients_of(setup).alpha > 0)
    summary.shock_error = 2 * *slope;
  return summary;
}

}  // namespace igrad
