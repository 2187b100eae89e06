#pragma once

#include "igrad/igrad.hpp"
#include "study/output/outputs.hpp"
#include "study/output/progress.hpp"

namespace igrad {

/// What the program would print and write during a call goes to its solution, and to the caller.
class CallWatch : public Reporter, private Observer {
 public:
  /// Collective.
  CallWatch(MPI_Comm comm, const ProgressCallback& callback, Solution& solution);

  /// Warns of what a flow at its initial state will miss.
  Observers start(FlowStepper& flow, std::string task, double forward_share);

  void progress(std::string_view task, double fraction_done, double flow_time) override;
  void warn(const std::string& message) override { solution_.warnings.push_back(message); }

 private:
  void flow_step(FlowStepper& flow) override;

  MPI_Comm comm_;
  const ProgressCallback& callback_;
  Solution& solution_;
  bool has_callback_;  ///< On any rank.
  FixedStepWatch fixed_steps_{*this};
  TaskProgress progress_{*this};
  std::array<Observer*, 3> observers_ = {this, &fixed_steps_, &progress_};
};

}  // namespace igrad
