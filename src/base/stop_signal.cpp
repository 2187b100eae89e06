#include "base/stop_signal.hpp"

#include <atomic>
#include <csignal>

namespace igrad {
namespace {

// Any of MPI's threads may take the signal.
std::atomic<bool> arrived = false;

}  // namespace

void catch_stop_signals() {
  struct sigaction action = {};
  action.sa_handler = [](int /*signal*/) { arrived = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGUSR1, SIGTERM}) sigaction(signal, &action, nullptr);
}

bool stop_signal_arrived() { return arrived; }

}  // namespace igrad
