#pragma once

#include "base/timer.hpp"
#include "flow/stage.hpp"

namespace igrad {

/// What a term adds to the limit that the state's own waves set on the time step, on this rank.
struct StepLimit {
  double crossing_rate = 0;  ///< As in StateStatistics, of waves that the state does not show.
  double stiffness = 0;      ///< The fastest rate at which a source decays or oscillates.
  double diffusion = 0;      ///< The rate at which the shortest waves diffuse away.
};

/// The bytes that a term keeps for each cell.
struct TermMemory {
  double flow = 0;
  double adjoint = 0;  ///< What an adjoint needs in addition, in its Scratch.
};

/// One part of the discretised equations, with its derivatives. All calls are collective.
///
/// A term's constructor takes the Case and the Space, which both outlive it. docs/contributing.md
/// has a complete example.
class Term {
 public:
  virtual ~Term() = default;

  /// Adds to the stage's pass, or fills in a part of its flow, such as sigma or the loads.
  virtual void apply(Stage& stage) = 0;
  /// Adds the derivative of apply()'s part to the stage's tangent. `flow` is as apply() left it.
  virtual void tangent(const Snapshot& flow, StageTangent& stage) = 0;
  /// The transpose of tangent(), which adds to stage.sums.
  virtual void adjoint(const Snapshot& flow, StageAdjoint& stage) = 0;

  /// A term that works on each node by itself returns the phase that its time counts for. Such
  /// terms that follow one another share one pass over memory, in which each has apply_in() called.
  [[nodiscard]] virtual std::optional<Phase> pointwise_phase() const { return std::nullopt; }
  virtual void apply_in(int /*batch*/, Stage& /*stage*/) {}
  /// Comes before the adjoint() of any term, to make room for what the later terms add.
  virtual void prepare_adjoint(StageAdjoint& /*stage*/) {}

  virtual StepLimit step_limit(const Snapshot& /*flow*/) { return {}; }
  /// The fastest rate, over all ranks, at which the term damps the shortest waves. Unlike
  /// StepLimit::diffusion, it is no part of the stable step that time.cfl refers to. A term whose
  /// damping need not limit the time step returns nothing.
  virtual std::optional<double> decay_rate(const Snapshot& /*flow*/) { return std::nullopt; }

  // inputs() and memory() are static because they are called before any mesh exists. A term that
  // has inputs or keeps fields declares its own functions of these names.

  /// The case's expressions that the term evaluates, through which parameters act on it.
  static std::vector<Expression> inputs(const Case& /*setup*/) { return {}; }
  static TermMemory memory(const Case& /*setup*/) { return {}; }
};

/// The bytes that a field with one component takes in each cell.
inline double scalar_bytes(const Case& setup) {
  return 8 * std::pow(setup.degree + 1, setup.box.dimension);
}

inline double state_bytes(const Case& setup) {
  return setup.state_components() * scalar_bytes(setup);
}

}  // namespace igrad
