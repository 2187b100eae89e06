#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "io/reports/summary.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// A computation between two steps, as a restart sees it. Calls are collective.
class Resumable {
 public:
  struct Position {
    std::int64_t steps = 0;  ///< Of the first sweep, so far.
    std::optional<std::int64_t> adjoint_step = std::nullopt;
    bool is_repetition = false;  ///< Whether the last step was a recomputed one.
  };

  virtual ~Resumable() = default;

  [[nodiscard]] virtual Position position() const = 0;
  /// The parts of the sweep that is under way. A backward one builds on the first one's last.
  virtual void persist(Archive& archive) = 0;
  virtual Summary summary_so_far() = 0;

  [[nodiscard]] virtual bool has_backward_sweep() const { return false; }
  /// The steps of the states that it holds for that sweep.
  [[nodiscard]] virtual std::vector<std::int64_t> held_states() const { return {}; }
  /// Calls `visit` with each of these as the flow's current state, and then puts that back.
  virtual void visit_states(std::span<const std::int64_t> /*steps*/,
                            const std::function<void()>& /*visit*/) {}
};

/// Thrown on all ranks, once all that is needed to resume has been written.
struct Stopped {
  Summary summary;
};

/// Carries a computation from one job to the next. This one keeps nothing. Calls are collective.
class RestartHooks {
 public:
  static RestartHooks& none() {
    static RestartHooks restarts;
    return restarts;
  }

  virtual ~RestartHooks() = default;

  /// Gives the sweep that is about to start its parts from an earlier job, if there are any.
  virtual bool restore(Resumable& /*computation*/) { return false; }
  /// The step from which a restored backward sweep will go on.
  [[nodiscard]] virtual std::optional<std::int64_t> adjoint_step() const { return std::nullopt; }

  /// Once the observers have seen a step. May throw Stopped.
  virtual void after_step(Resumable& /*computation*/) {}

  /// Offers the flow's current state to later jobs of a backward sweep.
  virtual void keep_state(FlowStepper& /*flow*/) {}
  /// Takes the flow to the latest such state before a step, or else to the initial one.
  virtual void recall_before(std::int64_t /*step*/, FlowStepper& flow) { flow.rewind(); }
};

}  // namespace igrad
