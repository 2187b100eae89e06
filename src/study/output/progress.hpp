#pragma once

#include <string>
#include <utility>

#include "study/run/observer.hpp"
#include "study/run/reporter.hpp"

namespace igrad {

/// Shows both sweeps of one of a job's many computations as one task.
class TaskProgress : public Observer {
 public:
  /// Of a gradient's time, roughly.
  static constexpr double first_sweep_share = 0.25;

  explicit TaskProgress(Reporter& reporter) : reporter_(reporter) {}

  /// Before a computation, whose first sweep is this share of it. Returns itself.
  Observers start(std::string task, double forward_share) {
    task_ = std::move(task);
    forward_share_ = forward_share;
    return as_observers();
  }
  [[nodiscard]] Observers as_observers() const { return {&self_, 1}; }

  void flow_step(FlowStepper& flow) override {
    after_step(flow.step() > 0, forward_share_ * flow.time() / flow.setup().time.end, flow.time());
  }
  void adjoint_step(std::int64_t step, std::int64_t steps, double time) override {
    const double left = static_cast<double>(step) / static_cast<double>(steps);
    after_step(step < steps, 1 - (1 - forward_share_) * left, time);
  }

  void step_repeated() override { reporter_.progress(task_, fraction_, time_); }

 protected:
  /// The start of a sweep is shown too, but is no work.
  virtual void after_step(bool /*is_work*/, double fraction, double time) {
    fraction_ = fraction;
    time_ = time;
    reporter_.progress(task_, fraction, time);
  }

 private:
  Reporter& reporter_;
  Observer* self_ = this;
  std::string task_;
  double forward_share_ = 1;
  double fraction_ = 0;
  double time_ = 0;
};

}  // namespace igrad
