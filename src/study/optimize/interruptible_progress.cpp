#include "study/optimize/interruptible_progress.hpp"

#include <fmt/format.h>

#include "base/parallel.hpp"
#include "base/stop_signal.hpp"

namespace igrad {

InterruptibleProgress::InterruptibleProgress(MPI_Comm comm, const Request& request,
                                             Reporter& reporter)
    : TaskProgress(reporter),
      comm_(comm),
      timing_(comm, request, std::nullopt, 0),
      steps_left_(request.stop_after) {}

void InterruptibleProgress::start_or_stop(std::string task, Computation computation) {
  if (steps_left_ && *steps_left_ <= 0) throw Interrupted{"--stop-after is reached"};
  start(std::move(task), computation);
  start_ = MPI_Wtime();
}

void InterruptibleProgress::after_step(bool is_work, const Flow::Progress& progress, double time) {
  // The log of iterations is progress enough for short computations.
  constexpr double quiet_seconds = 3;
  if (MPI_Wtime() - start_ > quiet_seconds) TaskProgress::after_step(is_work, progress, time);
  if (is_work && steps_left_) --*steps_left_;
  const char* reason = timing_.after_step(std::nullopt).reason_to_stop;
  if (reason == nullptr) return;
  if (!has_progressed_ && max_over_ranks(comm_, stop_signal_arrived() ? 1 : 0) == 0) {
    const std::string message = fmt::format(
        "--wall-limit ends {:.0f}% into this job's first computation, and optimize resumes between "
        "gradients only. Allow more time, or use more ranks; --resume keeps what earlier jobs "
        "found",
        100 * progress.fraction);
    throw Interrupted{message, true};
  }
  throw Interrupted{reason};
}

}  // namespace igrad
