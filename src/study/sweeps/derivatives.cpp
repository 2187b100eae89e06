#include "study/sweeps/derivatives.hpp"

#include "problem/initial/initial_formulas.hpp"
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

/// An array for each function. An output without an adjoint gets zeros.
std::vector<std::vector<double>> arrays_by_function(std::span<const FunctionAdjoint> adjoints,
                                                    const auto& derivatives_from) {
  std::vector<std::vector<double>> found;
  for (const FunctionAdjoint& own : adjoints) {
    found.push_back(own.adjoint != nullptr ? derivatives_from(*own.adjoint)
                                           : std::vector<double>(found[0].size()));
  }
  return found;
}

Summary::Trust& begin_verdict(const Flow& flow, std::span<const int> wrt, Summary& summary) {
  Summary::Trust& trust = summary.trust.emplace(Summary::Trust{});
  if (!flow.setup().steady) trust.warnings = trace_noise_warnings(flow, *summary.steps, wrt);
  return trust;
}

}  // namespace

void add_tangent_derivatives(Flow& flow, const Tangents& tangents, std::span<const double> noise,
                             std::span<const int> wrt, Summary& summary) {
  const Case& setup = flow.setup();
  Summary::Trust& trust = begin_verdict(flow, wrt, summary);
  for (const auto& [name, amplification] : tangents.amplifications)
    judge_growth(setup, "the tangent by " + name, amplification, most_tangent_amplification, trust);
  if (!setup.objective) return;
  const auto derivatives_of = [&](const Objective& function) {
    NamedValues derivatives = named(setup, wrt, tangents.derivatives_of(function), false);
    judge_points(*flow.equations(), function, noise, derivatives, trust);
    return derivatives;
  };
  const Objective objective = flow.objective();
  summary.gradient = derivatives_of(objective);
  for (const Output& output : setup.objective->outputs)
    summary.jacobian.emplace_back(output.name, derivatives_of(objective.of(setup, output)));
}

void add_adjoint_derivatives(const Flow& flow, std::span<const FunctionAdjoint> adjoints,
                             std::span<const double> noise, std::span<const int> wrt,
                             Summary& summary) {
  const Case& setup = flow.setup();
  Summary::Trust& trust = begin_verdict(flow, wrt, summary);
  const auto derivatives_from = [&](const FunctionAdjoint& own, const std::string& subject) {
    if (own.adjoint == nullptr) return named(setup, wrt, own.function.by_parameters, true);
    NamedValues derivatives = named(setup, wrt, own.adjoint->gradient(), true);
    judge_growth(setup, subject, own.adjoint->amplification(), most_adjoint_amplification, trust);
    judge_points(*flow.equations(), own.function, noise, derivatives, trust);
    return derivatives;
  };
  summary.gradient = derivatives_from(adjoints.front(), "the adjoint");
  for (const FunctionAdjoint& own : adjoints.subspan(1)) {
    const std::string& name = setup.objective->outputs[summary.jacobian.size()].name;
    summary.jacobian.emplace_back(name, derivatives_from(own, "the adjoint of " + name));
  }
  // A shock's width, and so the error that the width causes, is proportional to sqrt(alpha).
  if (const auto slope = adjoints.front().adjoint->by_log_alpha();
      slope && coefficients_of(setup).alpha > 0)
    summary.shock_error = 2 * *slope;
}

std::vector<std::vector<double>> derivatives_by_initial_state(
    const Case& setup, std::span<const FunctionAdjoint> adjoints) {
  // If a caller gives a gas's share alone, that gas's density moves with the other fields.
  const FieldSource* source = setup.initial_fields.source.get();
  const unsigned partial_densities = source != nullptr && source->has_own_cells_only()
                                         ? InitialFormulas(setup, source).form.partial_densities
                                         : ~0U;
  const Field start = initial_state(setup, adjoints.front().adjoint->adjoint().space());
  return arrays_by_function(adjoints, [&](const Adjoint& adjoint) {
    Field by_primitives = primitive_gradient(setup, start, adjoint.adjoint(), partial_densities);
    by_primitives.multiply_by_masses();
    return node_values(by_primitives);
  });
}

std::vector<std::vector<double>> derivatives_by_positions(
    std::span<const FunctionAdjoint> adjoints) {
  return arrays_by_function(adjoints, [](const Adjoint& adjoint) {
    return node_values(adjoint.shape_gradient().by_positions());
  });
}

}  // namespace igrad
