#pragma once

#include <span>
#include <string_view>

#include "io/atomic_file.hpp"
#include "study/run/frame.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// Watches a computation without changing it. Recomputed steps are not shown. Calls are collective.
class Observer {
 public:
  virtual ~Observer() = default;

  /// At the initial state and after each step.
  virtual void flow_step(FlowStepper& /*flow*/) {}
  /// In place of that, at the state that an earlier job has shown last.
  virtual void flow_resumed(FlowStepper& /*flow*/) {}
  /// Each series of fields at each step: flow and tangents forwards, the adjoint backwards.
  virtual void frame(Frame& /*frame*/) {}
  virtual void adjoint_step(std::int64_t /*step*/, std::int64_t /*steps*/, double /*time*/) {}
  /// After a recomputed step, which has nothing new to show.
  virtual void step_repeated() {}

  /// Before a restart file is written: what has been shown will not come again.
  virtual void flush(Durability /*durability*/) {}
};

using Observers = std::span<Observer* const>;

}  // namespace igrad
