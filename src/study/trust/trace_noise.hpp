#pragma once

#include <span>
#include <string>
#include <vector>

#include "time/flow_stepper.hpp"

namespace igrad {

/// A derivative by a series' delay samples the slopes between its rows at the times of the stages.
/// This warns of each series whose slopes are too noisy for the steps that the flow has taken, if
/// one of these parameters shifts it.
std::vector<std::string> trace_noise_warnings(const FlowStepper& flow, std::int64_t steps,
                                              std::span<const int> wrt);

}  // namespace igrad
