#include "study/evaluation.hpp"

#include <fmt/core.h>

#include "case/differentiable.hpp"
#include "case/load.hpp"
#include "flow/derived_fields.hpp"
#include "flow/initial_state.hpp"
#include "study/computations.hpp"
#include "study/node_values.hpp"
#include "study/preflight.hpp"

namespace igrad {

Case overridden(const Case& setup, const std::vector<std::string>& overrides) {
  // Lines would be those of the rewritten text, not of the user's file.
  Case result = load_case(setup.text, "the changed case", overrides);
  result.file_name = setup.file_name;
  result.origins = setup.origins;
  result.initial_fields = setup.initial_fields;
  result.observed = setup.observed;
  result.data_files = setup.data_files;
  return result;
}

std::string parameter_override(const std::string& name, double value) {
  return fmt::format("parameters.{}={:.17e}", name, value);
}

Evaluation evaluate_gradient(FlowStepper& flow, std::span<const int> wrt, Method method,
                             const std::filesystem::path& folder, Observers observers,
                             const ReversibleFlow::AtEnd& at_end) {
  const Case& setup = flow.setup();
  require_differentiable(setup, wrt);
  Reporter silent;
  const SweepPlan plan =
      plan_gradient(flow, expected_steps(setup, flow.stable_step(), silent), folder);
  ReversibleFlow reversible(flow, method, plan, observers, Keeper::none());
  reversible.sweep_to_start(at_end);

  const Field& adjoint = reversible.adjoint().adjoint();
  const Space& space = adjoint.space();
  Field by_primitives =
      primitive_gradient(initial_state(setup, space), coefficients_of(setup).gas, adjoint);
  by_primitives.multiply_by_masses();
  return {gradient_summary(reversible, setup, wrt, method), node_values(by_primitives)};
}

}  // namespace igrad
