#pragma once

#include "io/reports/summary.hpp"
#include "study/run/observer.hpp"

namespace igrad {

/// Takes the flow through its steps for the first time: shows them to the observers, and measures.
class FirstSweep {
 public:
  /// The flow must be at its initial state.
  FirstSweep(FlowStepper& flow, Observers observers);

  /// The flow's parts, and the measurements.
  void persist(Archive& archive);
  /// Shows the initial state, unless an earlier job's state has been restored.
  void start(bool is_resumed);
  void advance(StepRecord* record);
  void show(Frame&& frame) const;

  /// What every command reports of the flow; the objective only once it is at its end.
  Summary summary();

 private:
  void show_flow();
  [[nodiscard]] double core_seconds() const;

  FlowStepper& flow_;
  Observers observers_;
  Summary::Totals initial_totals_;
  double seconds_ = 0;
  double earlier_core_seconds_ = 0;  ///< Of earlier jobs.
  double node_stages_ = 0;
};

}  // namespace igrad
