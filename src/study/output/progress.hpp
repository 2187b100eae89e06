#pragma once

#include <string>
#include <utility>

#include "study/run/run.hpp"

namespace igrad {

inline void report_progress(Reporter& reporter, std::string_view task,
                            const Flow::Progress& progress, double time) {
  if (progress.note.empty()) return reporter.progress(task, progress.fraction, time);
  reporter.noted_progress(task, progress.fraction, time, progress.note);
}

/// Reports the progress of a job's main run as two tasks: "forward" and "backward", or "steady" and
/// "derivatives".
class SweepProgress : public Observer {
 public:
  explicit SweepProgress(Reporter& reporter) : reporter_(reporter) {}

  void flow_step(Flow& flow) override {
    report_progress(reporter_, flow.setup().steady ? "steady" : "forward", flow.progress(),
                    flow.time());
  }
  void adjoint_step(std::int64_t step, std::int64_t steps, double time) override {
    const double left = static_cast<double>(step) / static_cast<double>(steps);
    reporter_.progress("backward", 1 - left, time);
  }
  void linear_solve(double fraction_done, const Flow& flow) override {
    reporter_.noted_progress("derivatives", fraction_done, flow.time(), "by linear solves");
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
    computation_ = computation;
  }

  void flow_step(Flow& flow) override {
    // The first sweep takes about a quarter of a gradient's time, and a steady flow most of it.
    forward_share_ = computation_ == Computation::flow       ? 1
                     : flow.setup().steady                   ? 0.75
                     : computation_ == Computation::gradient ? 0.25
                                                             : 1;
    Flow::Progress progress = flow.progress();
    progress.fraction *= forward_share_;
    after_step(flow.step() > 0, progress, flow.time());
  }
  void adjoint_step(std::int64_t step, std::int64_t steps, double time) override {
    const double left = static_cast<double>(step) / static_cast<double>(steps);
    after_step(step < steps, {1 - (1 - forward_share_) * left}, time);
  }
  void linear_solve(double fraction_done, const Flow& flow) override {
    after_step(fraction_done == 1, {1 - (1 - forward_share_) * (1 - fraction_done), "derivatives"},
               flow.time());
  }
  void step_repeated() override { report_progress(reporter_, task_, progress_, time_); }

 protected:
  /// `is_work` is false at the start of a sweep, which is reported although no step was taken.
  virtual void after_step(bool /*is_work*/, const Flow::Progress& progress, double time) {
    progress_ = progress;
    time_ = time;
    report_progress(reporter_, task_, progress, time);
  }

 private:
  Reporter& reporter_;
  std::string task_;
  Computation computation_ = Computation::flow;
  double forward_share_ = 1;
  Flow::Progress progress_;
  double time_ = 0;
};

}  // namespace igrad
