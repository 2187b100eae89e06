#pragma once

#include <string>
#include <utility>

#include "study/run/run.hpp"

namespace igrad {

/// Reports the progress of a job's main run as two tasks, "forward" and "backward".
class SweepProgress : public Observer {
 public:
  explicit SweepProgress(Reporter& reporter) : reporter_(reporter) {}

  void flow_step(FlowStepper& flow) override {
    reporter_.progress("forward", flow.time() / flow.setup().time.end, flow.time());
  }
  void adjoint_step(std::int64_t step, std::int64_t steps, double time) override {
    const double left = static_cast<double>(step) / static_cast<double>(steps);
    reporter_.progress("backward", 1 - left, time);
  }

 private:
  Reporter& reporter_;
};

/// Reports the progress of a whole run as a single task, for jobs that take many runs.
class TaskProgress : public Observer {
 public:
  explicit TaskProgress(Reporter& reporter) : reporter_(reporter) {}

  /// Names the task of the next run.
  void start(std::string task, Computation computation) {
    task_ = std::move(task);
    // The first sweep takes about a quarter of a gradient's time.
    forward_share_ = computation == Computation::gradient ? 0.25 : 1;
  }

  void flow_step(FlowStepper& flow) override {
    after_step(flow.step() > 0, forward_share_ * flow.time() / flow.setup().time.end, flow.time());
  }
  void adjoint_step(std::int64_t step, std::int64_t steps, double time) override {
    const double left = static_cast<double>(step) / static_cast<double>(steps);
    after_step(step < steps, 1 - (1 - forward_share_) * left, time);
  }
  void step_repeated() override { reporter_.progress(task_, fraction_, time_); }

 protected:
  /// `is_work` is false at the start of a sweep, which is reported although no step was taken.
  virtual void after_step(bool /*is_work*/, double fraction, double time) {
    fraction_ = fraction;
    time_ = time;
    reporter_.progress(task_, fraction, time);
  }

 private:
  Reporter& reporter_;
  std::string task_;
  double forward_share_ = 1;
  double fraction_ = 0;
  double time_ = 0;
};

}  // namespace igrad
