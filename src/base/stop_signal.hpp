#pragma once

namespace igrad {

/// From now on, SIGUSR1 and SIGTERM are noted and do not end the process.
void catch_stop_signals();

/// Whether one of them has reached this process.
[[nodiscard]] bool stop_signal_arrived();

}  // namespace igrad
