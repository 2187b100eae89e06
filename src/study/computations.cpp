#include "study/computations.hpp"

#include <cmath>
#include <deque>

#include "base/error.hpp"
#include "checkpoint/sweep.hpp"
#include "study/first_sweep.hpp"

namespace igrad {
namespace {

void add_derivative(Summary& summary, const std::string& parameter, double value) {
  if (!std::isfinite(value)) {
    fail(ErrorKind::solver,
         "the derivative by {} is not finite. Look for an expression without a derivative at this "
         "value, such as sqrt at 0, or leave the parameter out with --wrt",
         parameter);
  }
  summary.gradient.emplace_back(parameter, value);
}

const char* name_of(Method method) {
  return method == Method::discrete ? "discrete" : "continuous";
}

/// The flow and its adjoint, as the checkpointing schedule sees them.
class ReversibleFlow : public Reversible {
 public:
  ReversibleFlow(FlowStepper& flow, Method method, Observers observers)
      : flow_(flow), method_(method), observers_(observers), first_sweep_(flow, observers) {}

  [[nodiscard]] bool at_end() const override { return flow_.at_end(); }

  void advance(std::optional<int> tape_entry) override {
    if (tape_entry && *tape_entry >= std::ssize(tape_)) tape_.resize(*tape_entry + 1);
    StepRecord* record = tape_entry ? &tape_[*tape_entry] : nullptr;
    if (adjoint_) {
      flow_.advance(record);
    } else {
      first_sweep_.advance(record);
    }
  }

  void turn_around() override {
    summary_ = first_sweep_.summary();
    adjoint_.emplace(flow_, flow_.objective(), method_);
    show_adjoint(flow_.step(), flow_.state());
  }

  void reverse(int tape_entry) override {
    const StepRecord& record = tape_[tape_entry];
    adjoint_->retreat(record);
    show_adjoint(record.step.number, record.states.front());
  }

  [[nodiscard]] std::size_t state_bytes() const override { return flow_.state_bytes(); }
  void save(std::span<std::byte> bytes) const override { flow_.save(bytes); }
  void load(std::span<const std::byte> bytes) override { flow_.load(bytes); }

  [[nodiscard]] const Summary& first_summary() const { return summary_; }
  [[nodiscard]] const AdjointStepper& adjoint() const { return *adjoint_; }
  [[nodiscard]] std::int64_t tape_length() const { return std::ssize(tape_); }

 private:
  void show_adjoint(std::int64_t step, const Field& state) {
    for (Observer* observer : observers_) {
      observer->adjoint_step(step, *summary_.steps, flow_.time_after(step));
    }
    first_sweep_.show(AdjointFrame(flow_, step, state, adjoint_->adjoint()));
  }

  FlowStepper& flow_;
  Method method_;
  Observers observers_;
  FirstSweep first_sweep_;
  std::deque<StepRecord> tape_;
  std::optional<AdjointStepper> adjoint_;
  Summary summary_;
};

}  // namespace

Summary compute_flow(FlowStepper& flow, Observers observers) {
  FirstSweep sweep(flow, observers);
  while (!flow.at_end()) sweep.advance(nullptr);
  return sweep.summary();
}

Summary compute_tangents(FlowStepper& flow, std::span<const int> wrt, Method method,
                         Observers observers) {
  const std::vector<std::string>& names = flow.setup().parameter_names;
  std::vector<std::string> series;
  for (const int parameter : wrt) series.push_back("tangent_" + names[parameter]);

  FirstSweep sweep(flow, observers);
  TangentStepper tangents(flow, wrt, method);
  StepRecord record;
  while (true) {
    for (int i = 0; i < std::ssize(wrt); ++i)
      sweep.show(TangentFrame(series[i], flow, tangents, i));
    if (flow.at_end()) break;
    sweep.advance(&record);
    tangents.advance(record);
  }

  Summary summary = sweep.summary();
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
                         const SweepPlan& plan, Observers observers) {
  ReversibleFlow reversible(flow, method, observers);
  const SweepCounts counts =
      sweep(flow.state().space().comm(), reversible, plan, flow.setup().time.steps);

  Summary summary = reversible.first_summary();
  summary.method = name_of(method);
  const std::vector<double> gradient = reversible.adjoint().gradient();
  for (const int parameter : wrt) {
    add_derivative(summary, flow.setup().parameter_names[parameter], gradient[parameter]);
  }
  summary.elliptic->adjoint_solves = reversible.adjoint().solve_counts().solves;
  summary.elliptic->adjoint_iterations = reversible.adjoint().solve_counts().iterations;
  summary.checkpoint = {
      flow.setup().checkpoint.slots ? plan.slots : std::min(plan.slots, counts.steps),
      counts.forward_steps, reversible.tape_length()};
  return summary;
}

}  // namespace igrad
