#pragma once

#include <span>
#include <string>
#include <vector>

#include "time/flow.hpp"

namespace igrad {

/// Warns of each measured series that one of these parameters shifts in time, if the series is too
/// noisy for the flow's time steps. The derivative by such a delay samples the slopes between the
/// series' rows at the Runge-Kutta stages only.
std::vector<std::string> trace_noise_warnings(const Flow& flow, std::int64_t steps,
                                              std::span<const int> wrt);

}  // namespace igrad
