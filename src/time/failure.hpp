#pragma once

#include "flow/equations.hpp"
#include "state/statistics.hpp"
#include "time/integrator.hpp"

namespace igrad {

/// What a rank knows about a stage that has lost positivity in its cells.
struct LostPositivity {
  /// `flow` is what the stage began with.
  LostPositivity(Equations& equations, const Snapshot& flow, const Field& result,
                 const Integrator::Step& step);

  std::optional<BadNode> node;
  std::optional<BadNode> by_forcing;  ///< Where the forcing alone would have lost it.
};

/// Throws a solver Error on all ranks that says when and where the stage at this time failed, and
/// what to try. `cfl` is the step's size as a fraction of the stable one.
[[noreturn]] void report_lost_positivity(Equations& equations,
                                         const std::optional<LostPositivity>& loss, double time,
                                         const Integrator::Step& step, double cfl);

/// Throws a solver Error on all ranks if a state from another mesh is not admissible.
void require_admissible_transfer(const Equations& equations, const Field& state, double time);

[[noreturn]] void report_vanishing_step(const Equations& equations, double time, double size,
                                        const StateStatistics& statistics);

void require_finite_derivative(const std::string& parameter, double value);

}  // namespace igrad
