#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "study/sweeps/reversible_flow.hpp"

namespace igrad {

// For those who solve one case at many points: the optimiser, and the library.

/// The override that gives a parameter exactly this value.
std::string parameter_override(const std::string& name, double value);

struct Evaluation {
  Summary summary;  ///< With the objective and its gradient.
  /// Its partial derivatives by the initial density, velocity and pressure, as node_values().
  std::vector<double> by_initial_state;
  /// Those of each of the case's outputs.
  std::vector<std::vector<double>> outputs_by_initial_state = {};
};

/// Both sweeps of a flow that is at its initial state. Checkpoints on disk go to the folder, unless
/// the case names one. Collective.
Evaluation evaluate_gradient(FlowStepper& flow, std::span<const int> wrt, Method method,
                             const std::filesystem::path& folder, Observers observers,
                             const ReversibleFlow::AtEnd& at_end = {});

}  // namespace igrad
