#include "study/computations.hpp"

#include "study/first_sweep.hpp"
#include "study/reversible_flow.hpp"
#include "time/failure.hpp"

namespace igrad {
namespace {

void add_derivative(Summary& summary, const std::string& parameter, double value) {
  require_finite_derivative(parameter, value);
  summary.gradient.emplace_back(parameter, value);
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

  Summary run_to_end(Keeper& keeper) {
    const bool is_resumed = keeper.restore(*this);
    sweep_.start(is_resumed);
    if (!is_resumed) show_tangents();
    StepRecord record;
    while (!flow_.at_end()) {
      sweep_.advance(tangents_ != nullptr ? &record : nullptr);
      if (tangents_ != nullptr) tangents_->advance(record);
      show_tangents();
      keeper.after_step(*this);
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

Summary compute_flow(FlowStepper& flow, Observers observers, Keeper& keeper) {
  return ForwardComputation(flow, nullptr, observers).run_to_end(keeper);
}

Summary compute_tangents(FlowStepper& flow, std::span<const int> wrt, Method method,
                         Observers observers, Keeper& keeper) {
  const std::vector<std::string>& names = flow.setup().parameter_names;
  TangentStepper tangents(flow, wrt, method);
  Summary summary = ForwardComputation(flow, &tangents, observers).run_to_end(keeper);
  summary.method = name_of(method);
  if (flow.setup().objective) {
    const std::vector<double> derivatives =
        tangents.derivatives({flow.time(), &flow.state(), nullptr}, flow.objective());
    for (std::size_t i = 0; i < wrt.size(); ++i)
      add_derivative(summary, names[wrt[i]], derivatives[i]);
  }
  return summary;
}

Summary compute_gradient(FlowStepper& flow, std::span<const int> wrt, Method method,
                         const SweepPlan& plan, Observers observers, Keeper& keeper) {
  ReversibleFlow reversible(flow, method, plan, observers, keeper);
  reversible.sweep_to_start();
  return gradient_summary(reversible, flow.setup(), wrt, method);
}

Summary gradient_summary(ReversibleFlow& reversible, const Case& setup, std::span<const int> wrt,
                         Method method) {
  Summary summary = reversible.summary_so_far();
  summary.method = name_of(method);
  const std::vector<double> gradient = reversible.adjoint().gradient();
  for (const int parameter : wrt) {
    add_derivative(summary, setup.parameter_names[parameter], gradient[parameter]);
  }
  return summary;
}

}  // namespace igrad
