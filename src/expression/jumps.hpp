#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expression/sampler.hpp"

namespace igrad {

/// Why differentiating an expression point by point would miss part of its integral's derivative.
struct Jump {
  enum class Cause {
    parameter,          ///< A parameter moves a jump through space or time.
    parameter_on_edge,  ///< A parameter has the very value at which the expression jumps.
    state,              ///< The expression jumps as the state changes.
    unseen_switch,      ///< A condition uses the state, and the search saw only one outcome.
    too_many_switches   ///< The search was given up.
  };

  Cause cause;
  std::vector<int> parameters = {};  ///< The requested parameters that move the jump.
};

/// How the caller treats step functions: comparisons, floor and round. If their jumps are
/// `followed` through space, as Cuts does, a parameter may move them.
enum class StepFunctions { sampled, followed };

/// Searches for a jump that the state or a requested parameter moves. The search is seeded, so the
/// result depends on the arguments alone.
std::optional<Jump> find_jump(const Expression& expression, const Region& domain,
                              std::span<const double> parameters,
                              const std::vector<bool>& requested,
                              StepFunctions steps = StepFunctions::sampled);

/// Whether an expression of position jumps anywhere in the domain.
bool has_jump(const Expression& expression, const Region& domain,
              std::span<const double> parameters);

}  // namespace igrad
