#pragma once

#include <span>

#include "checkpoint/plan.hpp"
#include "flow/method.hpp"
#include "io/reports/summary.hpp"
#include "study/run/observer.hpp"
#include "study/run/restart_hooks.hpp"

namespace igrad {

// Each takes a flow at its initial state, touches no file but through its arguments, and is
// collective. `wrt` holds indices of parameters. A derivative that is not finite is a solver Error.

Summary compute_flow(FlowStepper& flow, Observers observers = {},
                     RestartHooks& restarts = RestartHooks::none());

Summary compute_tangents(FlowStepper& flow, std::span<const int> wrt, Method method,
                         Observers observers = {}, RestartHooks& restarts = RestartHooks::none());

Summary compute_gradient(FlowStepper& flow, std::span<const int> wrt, Method method,
                         const SweepPlan& plan, Observers observers = {},
                         RestartHooks& restarts = RestartHooks::none());

class ReversibleFlow;

/// Once it has swept to the start.
Summary gradient_summary(ReversibleFlow& reversible, const Case& setup, std::span<const int> wrt,
                         Method method);

}  // namespace igrad
