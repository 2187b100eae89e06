#pragma once

#include "io/summary.hpp"
#include "study/observer.hpp"

namespace igrad {

/// Takes the flow through its steps for the first time: shows them to the observers, and measures.
class FirstSweep {
 public:
  /// Shows the initial state.
  FirstSweep(FlowStepper& flow, Observers observers);

  void advance(StepRecord* record);
  void show(Frame&& frame) const;

  /// What every command reports of the flow, once it is at its end.
  Summary summary();

 private:
  void show_flow();

  FlowStepper& flow_;
  Observers observers_;
  Summary::Totals initial_totals_;
  double seconds_ = 0;
  double node_stages_ = 0;
};

}  // namespace igrad
