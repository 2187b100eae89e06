#include "io/catalyst/plugin/lockstep.hpp"

#include <array>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "base/parallel.hpp"

namespace igrad {
namespace {

double patience_seconds() {
  const char* text = std::getenv("IGRAD_CATALYST_PATIENCE");
  const double seconds = text == nullptr ? 0 : std::strtod(text, nullptr);
  return seconds > 0 ? seconds : 600;
}

/// Waits for the other ranks after a failure on this one, and aborts the job if they do not come.
/// They may be inside an MPI call that bypasses ParaView's communicator, from which nothing can
/// free them.
void wait_or_end_job(MPI_Comm comm, MPI_Request& meeting, const std::string& failure) {
  const double deadline = MPI_Wtime() + patience_seconds();
  while (MPI_Wtime() < deadline) {
    int done = 0;
    MPI_Test(&meeting, &done, MPI_STATUS_IGNORE);
    if (done != 0) return;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  std::fprintf(stderr,
               "igrad: error: %s. Other ranks are still waiting for this one inside the script. "
               "Mend the script, or raise IGRAD_CATALYST_PATIENCE (%g seconds)\n",
               failure.c_str(), patience_seconds());
  MPI_Abort(comm, 2);
}

}  // namespace

Lockstep::Lockstep(MPI_Comm comm) {
  MPI_Comm_dup(comm, &comm_);
  MPI_Comm_rank(comm_, &rank_);
  MPI_Comm_size(comm_, &size_);
}

std::string Lockstep::run(const std::function<std::string()>& work) {
  // An exception could not pass through the interpreter's C frames.
  if (setjmp(exit_) == 0) {
    running_ = true;
    failure_ = meet(Place::end, work());
  }
  running_ = false;
  return failure_;
}

std::string Lockstep::agree(const std::string& failure) { return meet(Place::agreement, failure); }

void Lockstep::before_collective_call() {
  if (running_) meet(Place::collective_call, {});
}

std::string Lockstep::meet(Place place, std::string failure) {
  std::array<int, 3> least = {failure.empty() ? size_ : rank_, static_cast<int>(place),
                              -static_cast<int>(place)};
  MPI_Request meeting = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, least.data(), least.size(), MPI_INT, MPI_MIN, comm_, &meeting);
  if (!failure.empty()) wait_or_end_job(comm_, meeting, failure);
  MPI_Wait(&meeting, MPI_STATUS_IGNORE);

  const auto [first_failed, lowest_place, minus_highest_place] = least;
  if (first_failed < size_) broadcast(comm_, failure, first_failed);
  if (lowest_place == -minus_highest_place) return failure;
  abandoned_ = true;
  failure_ = failure.empty() ? "a Catalyst script made a collective call on some ranks only"
                             : std::move(failure);
  std::longjmp(exit_, 1);
}

}  // namespace igrad
