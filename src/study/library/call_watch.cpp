#include "study/library/call_watch.hpp"

#include <exception>

#include "base/parallel.hpp"
#include "study/preflight/requirements.hpp"

namespace igrad {

CallWatch::CallWatch(MPI_Comm comm, const ProgressCallback& callback, Solution& solution)
    : comm_(comm),
      callback_(callback),
      solution_(solution),
      has_callback_(max_over_ranks(comm, callback ? 1 : 0) > 0) {}

Observers CallWatch::start(FlowStepper& flow, std::string task, double forward_share) {
  warn_of_resolution(flow.setup(), flow.state(), flow.signal_scales(), true, *this);
  expected_steps(flow.setup(), flow.stable_step(), *this);
  progress_.start(std::move(task), forward_share);
  return observers_;
}

void CallWatch::progress(std::string_view task, double fraction_done, double flow_time) {
  if (!has_callback_) return;
  const auto any_cancels = [&](bool cancels) { return max_over_ranks(comm_, cancels ? 1 : 0) > 0; };
  try {
    if (callback_) callback_(std::string(task), fraction_done, flow_time);
  } catch (...) {
    any_cancels(true);
    std::throw_with_nested(Cancelled());
  }
  if (any_cancels(false)) throw Cancelled();
}

void CallWatch::flow_step(FlowStepper& flow) {
  const std::vector<Integral>& gauges = flow.setup().gauges;
  if (gauges.empty()) return;
  const std::vector<double> values = flow.gauge_values();
  solution_.gauges["time"].push_back(flow.time());
  for (std::size_t i = 0; i < gauges.size(); ++i)
    solution_.gauges[gauges[i].name].push_back(values[i]);
}

}  // namespace igrad
