#pragma once

#include "study/run/observer.hpp"
#include "study/run/restart_hooks.hpp"
#include "time/tangent_stepper.hpp"

namespace igrad {

/// Takes the flow through its time steps for the first time, shows each step to the observers, and
/// measures the cost. Steps that a gradient recomputes do not pass through here.
class FirstSweep final : public Resumable {
 public:
  /// The flow must be at its initial state. run_to_end() advances any tangents with it.
  FirstSweep(FlowStepper& flow, Observers observers, TangentStepper* tangents = nullptr);

  /// Takes all the steps, or those that earlier jobs have not taken.
  Summary run_to_end(RestartHooks& restarts);

  /// Shows the initial state, unless an earlier job's state has been restored.
  void start(bool is_resumed);
  void advance(StepRecord* record);
  void show(Frame&& frame) const;

  [[nodiscard]] Position position() const override { return {flow_.step()}; }
  void persist(Archive& archive) override;
  /// What every command reports of the flow. The objective is included only at the end time.
  Summary summary_so_far() override;

 private:
  void show_flow();
  void show_tangents();
  [[nodiscard]] double core_seconds() const;

  FlowStepper& flow_;
  Observers observers_;
  TangentStepper* tangents_;
  Summary::Totals initial_totals_;
  double seconds_ = 0;
  double earlier_core_seconds_ = 0;  ///< Spent by the jobs that this one resumes.
  double node_stages_ = 0;
};

}  // namespace igrad
