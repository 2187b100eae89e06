#pragma once

namespace igrad {

/// After this call, SIGUSR1 and SIGTERM are recorded and do not end the process.
void catch_stop_signals();

/// Whether SIGUSR1 or SIGTERM has reached this process.
[[nodiscard]] bool stop_signal_arrived();

}  // namespace igrad
