#include "study/run/run.hpp"

#include <fmt/format.h>

#include "case/differentiable.hpp"

#include "problem/initial/initial_state.hpp"
#include "state/derived_fields.hpp"
#include "study/preflight/requirements.hpp"
#include "study/run/node_values.hpp"
#include "study/sweeps/computations.hpp"

namespace igrad {

std::string parameter_override(const std::string& name, double value) {
  return fmt::format("parameters.{}={:.17e}", name, value);
}

Evaluation evaluate_gradient(FlowStepper& flow, std::span<const int> wrt, Method method,
                             const std::filesystem::path& folder, Observers observers,
                             const ReversibleFlow::AtEnd& at_end) {
  const Case& setup = flow.setup();
  require_method(setup, method);
  require_differentiable(setup, wrt);
  Reporter silent;
  const SweepPlan plan =
      plan_gradient(flow, expected_steps(setup, flow.stable_step(), silent), folder);
  ReversibleFlow reversible(flow, method, plan, observers, RestartHooks::none());
  reversible.sweep_to_start(at_end);

  const Field start = initial_state(setup, reversible.adjoint().adjoint().space());
  const auto by_initial_state = [&](const AdjointStepper& adjoint) {
    Field by_primitives = primitive_gradient(start, coefficients_of(setup).gas, adjoint.adjoint());
    by_primitives.multiply_by_masses();
    return node_values(by_primitives);
  };
  Evaluation found{gradient_summary(reversible, setup, wrt, method),
                   by_initial_state(reversible.adjoint())};
  for (const auto& output : reversible.outputs()) {
    found.outputs_by_initial_state.push_back(
        output.adjoint ? by_initial_state(*output.adjoint)
                       : std::vector<double>(found.by_initial_state.size()));
  }
  return found;
}

}  // namespace igrad
