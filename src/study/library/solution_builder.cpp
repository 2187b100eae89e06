#include "study/library/solution_builder.hpp"

#include <fmt/ranges.h>

#include "base/error.hpp"
#include "case/differentiable.hpp"
#include "case/measurements.hpp"
#include "study/converge/converge.hpp"
#include "study/library/call_watch.hpp"
#include "study/library/library_fields.hpp"
#include "study/library/library_runtime.hpp"
#include "study/library/weights.hpp"
#include "study/run/run.hpp"
#include "study/sweeps/computations.hpp"
#include "study/trust/verdict.hpp"

namespace igrad {
namespace {

void add_results(const Summary& summary, Solution& solution) {
  solution.objective += summary.objective.value_or(0);
  solution.integrals = {summary.integrals.begin(), summary.integrals.end()};
  solution.gradient = {summary.gradient.begin(), summary.gradient.end()};
  solution.steps = *summary.steps;
  solution.shock_error_estimate = summary.shock_error;
  if (const auto& trust = summary.trust) solution.trust = {trust->amplification, trust->verdict()};
  if (const auto& robust = summary.robust) {
    solution.robust = {{"floored_cells", robust->floored_cells},
                       {"capped_nodes", robust->capped_nodes},
                       {"halvings", robust->halvings}};
  }
}

void add_constraint_values(FlowStepper& flow, Solution& solution) {
  const Case& setup = flow.setup();
  if (!setup.objective || setup.optimize.constraints.empty()) return;
  const Objective objective = flow.objective();
  for (const Constraint& constraint : setup.optimize.constraints)
    solution.constraints[constraint.output.name] = objective.of(setup, constraint.output).value;
}

std::vector<int> chosen_parameters(const Case& setup, const GradientOptions& options) {
  const std::vector<std::string> names = options.parameters.value_or(setup.parameter_names);
  return names.empty() ? std::vector<int>() : select_parameters(setup, names);
}

Method chosen_method(const GradientOptions& options) {
  return options.continuous ? Method::continuous : Method::discrete;
}

ErrorEstimate published(const Summary::Estimate& estimate) {
  return {estimate.value, estimate.extrapolated, estimate.error, estimate.is_settled,
          estimate.values};
}

}  // namespace

Solution Solving::run() const {
  Solution solution;
  CallWatch watch(comm, progress, solution);
  FlowStepper flow(comm, setup);
  add_results(compute_flow(flow, watch.start(flow, "run", 1)), solution);
  add_constraint_values(flow, solution);
  finish_solution(flow, terminal, solution, nullptr);
  return solution;
}

Solution Solving::gradient(const GradientOptions& options) const {
  require_same_on_all_ranks(
      comm,
      fmt::format("{} {} {} {} {} {}", options.parameters.value_or(setup.parameter_names),
                  options.continuous, options.of, options.constraints, options.weights.has_value(),
                  static_cast<bool>(terminal)),
      "the ranks ask for different gradients. All of them must make the same call");
  if (!setup.objective && !terminal && !options.weights) {
    fail(ErrorKind::bad_input,
         "{}: there is no objective to differentiate. Add an integrand under [objective.terminal] "
         "or [objective.running], or call set_terminal_objective()",
         setup.file_name);
  }
  Case asked = setup;
  if (!asked.objective) asked.objective.emplace();
  select_outputs(asked, options.of);
  for (const Constraint& constraint : setup.optimize.constraints) {
    if (options.constraints) asked.objective->outputs.push_back(constraint.output);
  }
  if (options.weights) apply_weights(comm, *options.weights, asked);
  const std::vector<int> wrt = chosen_parameters(asked, options);

  Solution solution;
  CallWatch watch(comm, progress, solution);
  FlowStepper flow(comm, asked);
  const std::shared_ptr<Equations> first = flow.equations();
  const auto at_end = [&](AdjointStepper& adjoint) {
    add_constraint_values(flow, solution);
    if (!options.weights) return finish_solution(flow, terminal, solution, &adjoint);
    solution.objective += weighted_gauges(*options.weights, solution.gauges);
    finish_solution(flow, weighted_terminal(flow, *options.weights, terminal), solution, &adjoint);
  };
  const Evaluation found =
      evaluate_gradient(flow, wrt, chosen_method(options), ".",
                        watch.start(flow, "gradient", TaskProgress::first_sweep_share), at_end);
  add_results(found.summary, solution);
  report_trust(found.summary, watch);
  solution.initial_nodes = nodes_of(first->space);
  solution.by_initial_state = flow_values_of(first->space, found.by_initial_state);
  for (std::size_t i = 0; i < found.summary.jacobian.size(); ++i) {
    const auto& [name, row] = found.summary.jacobian[i];
    (i < options.of.size() ? solution.jacobian : solution.constraint_jacobian)[name] = {
        {row.begin(), row.end()}, flow_values_of(first->space, found.outputs_by_initial_state[i])};
  }
  return solution;
}

Solution Solving::converge(const GradientOptions& options) const {
  if (terminal || options.weights || has_given_state) {
    fail(ErrorKind::bad_input,
         "converge repeats the case on other meshes, so it takes no initial state, terminal "
         "objective or weights from the caller. Write them in the case");
  }
  Solution solution = gradient(options);
  const std::vector<int> wrt = chosen_parameters(setup, options);
  Summary own;
  own.objective = solution.objective;
  own.trust = trust_after(solution.trust->amplification);
  for (const int parameter : wrt) {
    const std::string& name = setup.parameter_names[parameter];
    own.gradient.emplace_back(name, solution.gradient.at(name));
  }
  Request request;
  request.folder = ".";
  request.method = chosen_method(options);
  CallWatch watch(comm, progress, solution);
  const Summary::Convergence found = estimate_errors(comm, setup, request, wrt, own, watch);
  solution.convergence = {found.limit, found.cells, published(found.objective), {}};
  for (const auto& [name, estimate] : found.gradient)
    solution.convergence->gradient[name] = published(estimate);
  return solution;
}

}  // namespace igrad
