#pragma once

#include <vector>

#include "io/atomic_file.hpp"
#include "study/run/frame.hpp"
#include "time/flow.hpp"

namespace igrad {

/// Watches a run without changing it. Each time step is shown once, even if a gradient recomputes
/// it. Calls are collective.
class Observer {
 public:
  virtual ~Observer() = default;

  /// Is called at the initial state and after each time step.
  virtual void flow_step(Flow& /*flow*/) {}
  /// Replaces the first flow_step() of a resumed run, since an earlier job has shown that state.
  virtual void flow_resumed(Flow& /*flow*/) {}
  /// Is called for each series of fields at each step: the flow, each tangent, and the adjoint.
  virtual void frame(Frame& /*frame*/) {}
  virtual void adjoint_step(std::int64_t /*step*/, std::int64_t /*steps*/, double /*time*/) {}
  /// Is called when the objective's adjoint has reached the start.
  virtual void adjoint_completed(const Adjoint& /*adjoint*/) {}
  /// Is called during the linear solves for a steady flow's derivatives, with the share of them
  /// that is done.
  virtual void linear_solve(double /*fraction_done*/, const Flow& /*flow*/) {}
  /// Is called after a recomputed step, which has nothing new to show.
  virtual void step_repeated() {}

  /// Is called before a restart file is written. A resumed run will not show the steps again.
  virtual void flush(Durability /*durability*/) {}
  /// Is called when the run has ended or stopped, but not when it has failed.
  virtual void close() {}
};

using Observers = std::vector<Observer*>;

}  // namespace igrad
