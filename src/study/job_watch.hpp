#pragma once

#include <string>

#include "study/observer.hpp"
#include "study/reporter.hpp"
#include "study/restart_timing.hpp"

namespace igrad {

/// Watches over a job of many computations, which can be resumed between them only: shows the
/// progress of long ones, and ends the job when it must stop.
class JobWatch : public Observer {
 public:
  /// Thrown on all ranks.
  struct Interrupted {
    std::string reason;
    bool is_in_vain = false;  ///< Whether the next job would get no further.
  };

  JobWatch(MPI_Comm comm, const Request& request, Reporter& reporter);

  /// Before a computation, whose first sweep is this share of it. Stops for --stop-after.
  void start(std::string task, double forward_share);
  /// Once its result is safe.
  void finish() { has_progressed_ = true; }

  void flow_step(FlowStepper& flow) override;
  void adjoint_step(std::int64_t step, std::int64_t steps, double time) override;

 private:
  void after_step(bool is_work, double fraction, double time);

  MPI_Comm comm_;
  Reporter& reporter_;
  RestartTiming timing_;
  std::optional<std::int64_t> steps_left_;
  std::string task_;
  double forward_share_ = 1;
  double start_ = 0;
  bool has_progressed_ = false;
};

}  // namespace igrad
