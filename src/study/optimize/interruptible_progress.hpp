#pragma once

#include <string>

#include "study/output/progress.hpp"
#include "study/restart/restart_timing.hpp"

namespace igrad {

/// Watches over a job of many computations, which can be resumed between them only: shows the
/// progress of long ones, and ends the job when it must stop.
class JobWatch : public TaskProgress {
 public:
  /// Thrown on all ranks.
  struct Interrupted {
    std::string reason;
    bool is_in_vain = false;  ///< Whether the next job would get no further.
  };

  JobWatch(MPI_Comm comm, const Request& request, Reporter& reporter);

  /// As start(), but stops for --stop-after.
  void start_or_stop(std::string task, double forward_share);
  /// Once its result is safe.
  void finish() { has_progressed_ = true; }

 private:
  void step_repeated() override {}
  void after_step(bool is_work, double fraction, double time) override;

  MPI_Comm comm_;
  RestartTiming timing_;
  std::optional<std::int64_t> steps_left_;
  double start_ = 0;
  bool has_progressed_ = false;
};

}  // namespace igrad
