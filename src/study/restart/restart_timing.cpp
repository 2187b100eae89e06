#include "study/restart/restart_timing.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <utility>

#include "base/stop_signal.hpp"
#include "base/timer.hpp"

namespace igrad {
namespace {

constexpr double seconds_between_files = 600;
/// The speed of the disk is assumed to be this until a write has been timed.
constexpr double assumed_bytes_per_second = 2e8;

// The clock starts with the program, since a queue's time limit includes the start of MPI.
const std::chrono::steady_clock::time_point program_start = std::chrono::steady_clock::now();

double seconds_running() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - program_start).count();
}

}  // namespace

RestartTiming::RestartTiming(MPI_Comm comm, const Request& request,
                             std::optional<std::int64_t> every, double bytes)
    : comm_(comm),
      every_(every),
      steps_left_(request.stop_after),
      wall_limit_(request.wall_limit_seconds),
      last_call_(seconds_running()),
      last_write_(last_call_),
      longest_write_(std::min(bytes / assumed_bytes_per_second, wall_limit_.value_or(0) / 8)) {}

RestartTiming::Decision RestartTiming::after_step(std::optional<std::int64_t> steps_done) {
  const double now = seconds_running();
  longest_step_ = std::max(longest_step_, now - std::exchange(last_call_, now));
  // Half a second and 1% of the limit are left for launching and ending the ranks.
  const double reserve = 2 * (longest_step_ + longest_write_) + 0.5;
  std::array<bool, 3> seen = {stop_signal_arrived(),
                              wall_limit_ && now + reserve > 0.99 * *wall_limit_,
                              !every_ && now > last_write_ + seconds_between_files};
  {
    const ScopedPhase phase(Phase::reductions);
    MPI_Allreduce(MPI_IN_PLACE, seen.data(), seen.size(), MPI_C_BOOL, MPI_LOR, comm_);
  }
  const auto [is_signalled, is_late, is_overdue] = seen;

  if (is_signalled) return {true, "a signal has arrived"};
  if (is_late) return {true, "--wall-limit is near"};
  if (steps_done && steps_left_ && --*steps_left_ == 0) return {true, "--stop-after is reached"};
  return {is_overdue || (every_ && steps_done && *steps_done % *every_ == 0)};
}

void RestartTiming::after_writing() {
  last_write_ = seconds_running();
  longest_write_ = std::max(longest_write_, last_write_ - std::exchange(last_call_, last_write_));
}

}  // namespace igrad
