#pragma once

#include <string>

#include "study/output/progress.hpp"
#include "study/restart/restart_timing.hpp"

namespace igrad {

/// Shows the progress of an optimisation's long runs, and interrupts the job when it must stop. An
/// optimisation resumes only between runs, so the interrupted run is lost.
class InterruptibleProgress : public TaskProgress {
 public:
  /// Thrown on all ranks.
  struct Interrupted {
    std::string reason;
    bool is_hopeless = false;  ///< Whether the next job would get no further.
  };

  InterruptibleProgress(MPI_Comm comm, const Request& request, Reporter& reporter);

  /// Names the task of the next run, or throws Interrupted if --stop-after is reached.
  void start_or_stop(std::string task, Computation computation);
  /// Notes that this job has saved a run's result, so that resuming it makes progress.
  void note_saved_result() { has_progressed_ = true; }

 private:
  void step_repeated() override {}
  void after_step(bool is_work, const Flow::Progress& progress, double time) override;

  MPI_Comm comm_;
  RestartTiming timing_;
  std::optional<std::int64_t> steps_left_;
  double start_ = 0;
  bool has_progressed_ = false;
};

}  // namespace igrad
