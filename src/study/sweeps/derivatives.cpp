#include "study/sweeps/derivatives.hpp"

#include "problem/initial/initial_state.hpp"
#include "state/derived_fields.hpp"
#include "study/run/node_values.hpp"
#include "study/trust/trace_noise.hpp"
#include "study/trust/verdict.hpp"
#include "time/failure.hpp"

namespace igrad {
namespace {

/// `derivatives` has an entry for every parameter if `has_all`, or else for each in `wrt`.
NamedValues named(const Case& setup, std::span<const int> wrt,
                  const std::vector<double>& derivatives, bool has_all) {
  NamedValues values;
  for (std::size_t i = 0; i < wrt.size(); ++i) {
    values.emplace_back(setup.parameter_names[wrt[i]], derivatives[has_all ? wrt[i] : i]);
    require_finite_derivative(values.back().first, values.back().second);
  }
  return values;
}

/// An array for the objective and one for each output. An output without an adjoint gets zeros.
std::vector<std::vector<double>> arrays_by_function(const ReversibleFlow& reversible,
                                                    const auto& derivatives_from) {
  std::vector<std::vector<double>> found;
  found.push_back(derivatives_from(reversible.adjoint()));
  for (const auto& [function, adjoint] : reversible.outputs())
    found.push_back(adjoint ? derivatives_from(*adjoint) : std::vector<double>(found[0].size()));
  return found;
}

}  // namespace

void add_tangent_derivatives(FlowStepper& flow, TangentStepper& tangents, std::span<const int> wrt,
                             Summary& summary) {
  const Case& setup = flow.setup();
  Summary::Trust& trust = summary.trust.emplace(Summary::Trust{});
  trust.warnings = trace_noise_warnings(flow, *summary.steps, wrt);
  for (const TangentStepper::Sensitivity& own : tangents.sensitivities()) {
    judge_growth(setup, "the tangent by " + tangents.name_of(own),
                 own.growth.amplification(flow.state().space().comm()), most_tangent_amplification,
                 trust);
  }
  if (!setup.objective) return;
  const std::vector<double> noise = flow.point_noise();
  const auto derivatives_of = [&](const Objective& function) {
    NamedValues derivatives = named(setup, wrt, tangents.derivatives(function), false);
    judge_points(*flow.equations(), function, noise, derivatives, trust);
    return derivatives;
  };
  const Objective objective = flow.objective();
  summary.gradient = derivatives_of(objective);
  for (const Output& output : setup.objective->outputs)
    summary.jacobian.emplace_back(output.name, derivatives_of(objective.of(setup, output)));
}

void add_adjoint_derivatives(const ReversibleFlow& reversible, std::span<const int> wrt,
                             Summary& summary) {
  const Case& setup = reversible.flow().setup();
  Summary::Trust& trust = summary.trust.emplace(Summary::Trust{});
  trust.warnings = trace_noise_warnings(reversible.flow(), *summary.steps, wrt);
  const auto derivatives_from = [&](const AdjointStepper& adjoint, const std::string& subject) {
    NamedValues derivatives = named(setup, wrt, adjoint.gradient(), true);
    judge_growth(setup, subject, adjoint.amplification(), most_adjoint_amplification, trust);
    judge_points(*reversible.flow().equations(), adjoint.objective(), reversible.point_noise(),
                 derivatives, trust);
    return derivatives;
  };
  summary.gradient = derivatives_from(reversible.adjoint(), "the adjoint");
  for (const auto& [function, adjoint] : reversible.outputs()) {
    const std::string& name = setup.objective->outputs[summary.jacobian.size()].name;
    summary.jacobian.emplace_back(name, adjoint
                                            ? derivatives_from(*adjoint, "the adjoint of " + name)
                                            : named(setup, wrt, function.by_parameters, true));
  }
  // A shock's width, and so the error that the width causes, is proportional to sqrt(alpha).
  if (const auto slope = reversible.adjoint().by_log_alpha();
      slope && coefficients_of(setup).alpha > 0)
    summary.shock_error = 2 * *slope;
}

std::vector<std::vector<double>> derivatives_by_initial_state(const ReversibleFlow& reversible) {
  const Case& setup = reversible.flow().setup();
  const Field start = initial_state(setup, reversible.adjoint().adjoint().space());
  return arrays_by_function(reversible, [&](const AdjointStepper& adjoint) {
    Field by_primitives = primitive_gradient(start, coefficients_of(setup).gas, adjoint.adjoint());
    by_primitives.multiply_by_masses();
    return node_values(by_primitives);
  });
}

std::vector<std::vector<double>> derivatives_by_positions(const ReversibleFlow& reversible) {
  return arrays_by_function(reversible, [](const AdjointStepper& adjoint) {
    return node_values(adjoint.shape_gradient().by_positions());
  });
}

}  // namespace igrad
