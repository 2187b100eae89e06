#pragma once

#include <array>
#include <csignal>

namespace igrad {

/// Puts back, at the end of its scope, the signal handlers that foreign code has replaced.
class SignalKeeper {
 public:
  /// A deferred request to stop waits until our own handlers are back.
  enum class Delivery { immediate, deferred };

  explicit SignalKeeper(Delivery delivery = Delivery::immediate) {
    sigset_t held;
    sigemptyset(&held);
    if (delivery == Delivery::deferred) {
      for (const int number : {SIGTERM, SIGINT, SIGUSR1}) sigaddset(&held, number);
    }
    pthread_sigmask(SIG_BLOCK, &held, &mask_);
    for (int number = 1; number < NSIG; ++number) sigaction(number, nullptr, &actions_[number]);
  }

  ~SignalKeeper() {
    // This fails, harmlessly, for signals that cannot be caught.
    for (int number = 1; number < NSIG; ++number) sigaction(number, &actions_[number], nullptr);
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
  }

  SignalKeeper(const SignalKeeper&) = delete;
  SignalKeeper& operator=(const SignalKeeper&) = delete;

 private:
  std::array<struct sigaction, NSIG> actions_{};
  sigset_t mask_{};
};

}  // namespace igrad
