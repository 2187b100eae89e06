#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "io/reports/summary.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// What the restart files need from a computation between two time steps. Calls are collective.
class Resumable {
 public:
  struct Position {
    std::int64_t steps = 0;  ///< The steps that the first sweep has taken so far.
    std::optional<std::int64_t> adjoint_step = std::nullopt;
    bool is_repetition = false;  ///< Whether the last piece of work was no new step.
  };

  virtual ~Resumable() = default;

  [[nodiscard]] virtual Position position() const = 0;
  /// Stores or restores the current sweep. An adjoint sweep also needs the first sweep's last file.
  virtual void persist(Archive& archive) = 0;
  virtual Summary summary_so_far() = 0;

  [[nodiscard]] virtual bool has_backward_sweep() const { return false; }
  /// The step numbers of the flow states that are held for the adjoint sweep.
  [[nodiscard]] virtual std::vector<std::int64_t> held_states() const { return {}; }
  /// Makes each of these states the flow's current one and calls `visit`. Then restores the flow.
  virtual void visit_states(std::span<const std::int64_t> /*steps*/,
                            const std::function<void(FlowStepper&)>& /*visit*/) {}
};

/// Thrown on all ranks, once all that is needed to resume has been written.
struct Stopped {
  Summary summary;
};

/// Carries a computation from one job to the next. This base keeps nothing. Calls are collective.
class RestartHooks {
 public:
  static RestartHooks& none() {
    static RestartHooks restarts;
    return restarts;
  }

  virtual ~RestartHooks() = default;

  /// Restores the sweep that is about to start, and returns true, if an earlier job has stored it.
  virtual bool restore(Resumable& /*computation*/) { return false; }
  /// The step from which a restored backward sweep will go on.
  [[nodiscard]] virtual std::optional<std::int64_t> adjoint_step() const { return std::nullopt; }

  /// Is called after the observers have seen a step. It may throw Stopped.
  virtual void after_step(Resumable& /*computation*/) {}

  /// Offers the flow's current state for saving, so that a resumed adjoint sweep can start from it.
  virtual void keep_state(FlowStepper& /*flow*/) {}
  /// Takes the flow to the latest saved state before the step, or else to the initial state.
  virtual void recall_before(std::int64_t /*step*/, FlowStepper& flow) { flow.rewind(); }
};

}  // namespace igrad
