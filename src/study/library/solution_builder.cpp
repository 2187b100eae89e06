#include "study/library/solution_builder.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <exception>
#include <numeric>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "case/differentiable.hpp"
#include "case/measurements.hpp"
#include "state/derived_fields.hpp"
#include "study/converge/converge.hpp"
#include "study/library/library_fields.hpp"
#include "study/library/library_positions.hpp"
#include "study/library/library_runtime.hpp"
#include "study/library/map_parameter_warnings.hpp"
#include "study/library/terminal_objective.hpp"
#include "study/library/weights.hpp"
#include "study/output/fixed_step_warning.hpp"
#include "study/output/progress.hpp"
#include "study/preflight/requirements.hpp"
#include "study/run/extra_fields.hpp"
#include "study/run/node_values.hpp"
#include "study/trust/verdict.hpp"
#include "time/failure.hpp"

namespace igrad {
namespace {

RunOptions gradient_run(const Case& setup, const GradientOptions& options) {
  const std::vector<std::string> names = options.parameters.value_or(setup.parameter_names);
  return {.computation = Computation::gradient,
          .wrt = names.empty() ? std::vector<int>() : select_parameters(setup, names),
          .method = options.continuous ? Method::continuous : Method::discrete};
}

ErrorEstimate published(const Summary::Estimate& estimate) {
  return {estimate.value, estimate.extrapolated, estimate.error, estimate.is_settled,
          estimate.values};
}

}  // namespace

SolutionBuilder::SolutionBuilder(MPI_Comm comm, Case setup, TerminalObjective terminal,
                                 ProgressCallback callback, std::shared_ptr<SteadyMemory> memory)
    : comm_(comm),
      setup_(std::move(setup)),
      terminal_(std::move(terminal)),
      callback_(std::move(callback)),
      memory_(std::move(memory)) {}

void SolutionBuilder::progress(std::string_view task, double fraction_done, double flow_time) {
  if (!any_rank_has_callback_) return;
  const auto any_cancels = [&](bool cancels) { return max_over_ranks(comm_, cancels ? 1 : 0) > 0; };
  try {
    if (callback_) callback_(std::string(task), fraction_done, flow_time);
  } catch (...) {
    any_cancels(true);
    std::throw_with_nested(Cancelled());
  }
  if (any_cancels(false)) throw Cancelled();
}

void SolutionBuilder::flow_step(Flow& flow) {
  // The iterations towards a steady flow differ from call to call, so only its end has gauges.
  if (setup_.gauges.empty() || (setup_.steady && !flow.at_end())) return;
  const std::vector<double> values = flow.gauge_values();
  solution_.gauges["time"].push_back(flow.time());
  for (std::size_t i = 0; i < values.size(); ++i)
    solution_.gauges[setup_.gauges[i].name].push_back(values[i]);
}

void SolutionBuilder::adjoint_completed(const Adjoint& adjoint) {
  if (surfaces_.empty() || !adjoint.has_shape_gradient()) return;
  SurfaceTable::add_sensitivities(setup_, adjoint, surfaces_);
  publish_surfaces();
}

void SolutionBuilder::add_final_fields(const Flow& flow) {
  const Field primitives = primitive_state(setup_, flow.state());
  solution_.final_state = flow_values_of(setup_, primitives.space(), node_values(primitives));
  std::list<Field> storage;
  for (const NamedField& field : extra_fields(flow, primitives, storage))
    solution_.final_fields[field.name] = values_by_node(field);
}

void SolutionBuilder::publish_surfaces() {
  for (const SurfaceTable& table : surfaces_) {
    for (auto& [name, values] : table.columns()) {
      broadcast(comm_, values);
      solution_.surfaces[table.name()][name] = std::move(values);
    }
  }
}

void SolutionBuilder::add_final_results(Flow& flow, const std::optional<Weights>& weights,
                                        Adjoint* adjoint) {
  const Case& setup = flow.setup();
  if (setup.objective && !setup.optimize.constraints.empty()) {
    const Objective objective = flow.objective();
    for (const Constraint& constraint : setup.optimize.constraints)
      solution_.constraints[constraint.output.name] = objective.of(setup, constraint.output).value;
  }
  const Space& space = flow.state().space();
  solution_.final_nodes = nodes_of(setup, space);
  add_final_fields(flow);
  surfaces_ = SurfaceTable::all_of(flow);
  publish_surfaces();
  if (weights) {
    solution_.objective += weighted_gauges(*weights, solution_.gauges);
    add_terminal_objective(flow, weighted_terminal(flow, *weights, terminal_), solution_, adjoint);
  } else if (terminal_) {
    add_terminal_objective(flow, terminal_, solution_, adjoint);
  }
}

Summary SolutionBuilder::add_results(Run& run, const char* task, Computation computation) {
  any_rank_has_callback_ = max_over_ranks(comm_, callback_ ? 1 : 0) > 0;
  FixedStepWarning fixed_steps(*this);
  TaskProgress task_progress(*this);
  task_progress.start(task, computation);
  Summary summary = run.compute({this, &fixed_steps, &task_progress});
  report_warnings(summary, *this);

  solution_.objective += summary.objective.value_or(0);
  solution_.integrals = {summary.integrals.begin(), summary.integrals.end()};
  solution_.gradient = {summary.gradient.begin(), summary.gradient.end()};
  solution_.steps = *summary.steps;
  solution_.shock_error_estimate = summary.shock_error;
  if (const auto& trust = summary.trust) solution_.trust = {trust->amplification, trust->verdict()};
  if (const auto& steady = summary.steady) {
    solution_.steady = {steady->is_converged, steady->residual, steady->iterations,
                        steady->has_tangents ? std::nullopt : steady->derivative_residual};
  }
  if (const auto& robust = summary.robust) {
    solution_.robust = {{"floored_cells", robust->floored_cells},
                        {"capped_nodes", robust->capped_nodes},
                        {"halvings", robust->halvings}};
  }
  return summary;
}

// Whoever differentiates a map by its parameters only need not hear of this.
void SolutionBuilder::warn_of_positions(const std::string& message) {
  if (std::ranges::count(solution_.position_warnings, message) > 0) return;
  solution_.position_warnings.push_back(message);
  if (setup_.map->given) warn(message);
}

std::vector<double> SolutionBuilder::by_positions_of(const Run& run, std::size_t function) {
  if (!setup_.map) return {};
  std::vector<double> found = shared_among_copies(comm_, setup_, run.by_positions(function));
  if (!std::isfinite(sum_over_ranks(comm_, std::reduce(found.begin(), found.end())))) {
    warn_of_positions(
        "some derivatives by the nodes' positions are not finite. Look for an expression of x, y "
        "or z without a derivative at a node, such as sqrt at 0");
  }
  return found;
}

Summary SolutionBuilder::add_gradient(const GradientOptions& options) {
  require_same_on_all_ranks(
      comm_,
      fmt::format("{} {} {} {} {} {}", options.parameters.value_or(setup_.parameter_names),
                  options.continuous, options.of, options.constraints, options.weights.has_value(),
                  static_cast<bool>(terminal_)),
      "the ranks ask for different gradients. All of them must make the same call");
  if (!setup_.objective && !terminal_ && !options.weights) {
    fail(ErrorKind::bad_input,
         "{}: there is no objective to differentiate. Add an integrand under [objective.terminal] "
         "or [objective.running], or call set_terminal_objective()",
         setup_.file_name);
  }
  Case asked = setup_;
  if (!asked.objective) asked.objective.emplace();
  select_outputs(asked, options.of);
  for (const Constraint& constraint : setup_.optimize.constraints) {
    if (options.constraints) asked.objective->outputs.push_back(constraint.output);
  }
  if (options.weights) apply_weights(comm_, *options.weights, asked);

  RunOptions run_options = gradient_run(asked, options);
  run_options.memory = memory_;
  run_options.wants_by_initial_state = true;
  run_options.wants_by_positions = asked.map.has_value();
  if (asked.map) asked.map->is_differentiated = true;
  run_options.before_adjoint_sweep = [&](Flow& flow, Adjoint& adjoint) {
    add_final_results(flow, options.weights, &adjoint);
  };
  Run run(comm_, std::move(asked), run_options);
  const std::shared_ptr<Equations> first = run.flow().equations();
  run.warn_at_start(*this);
  require_derivatives(run.setup(), run_options.wrt, run_options.method);
  if (setup_.map) {
    for (const std::string& message :
         map_parameter_warnings(setup_, run_options.wrt, static_cast<bool>(terminal_)))
      warn(message);
    if (const auto message = missed_jump_warning(run.setup())) warn_of_positions(*message);
  }
  Summary summary = add_results(run, "gradient", Computation::gradient);

  solution_.initial_nodes = nodes_of(setup_, first->space);
  solution_.has_by_positions = setup_.map.has_value();
  solution_.by_positions = by_positions_of(run, 0);
  solution_.by_initial_state = flow_values_of(setup_, first->space, run.by_initial_state(0));
  for (std::size_t i = 0; i < summary.jacobian.size(); ++i) {
    const auto& [name, row] = summary.jacobian[i];
    (i < options.of.size() ? solution_.jacobian : solution_.constraint_jacobian)[name] = {
        {row.begin(), row.end()},
        flow_values_of(setup_, first->space, run.by_initial_state(i + 1)),
        by_positions_of(run, i + 1)};
  }
  return summary;
}

Solution SolutionBuilder::run() && {
  Run flow_run(comm_, setup_, {.memory = memory_});
  flow_run.warn_at_start(*this);
  add_results(flow_run, "run", Computation::flow);
  add_final_results(flow_run.flow(), std::nullopt, nullptr);
  return std::move(solution_);
}

Solution SolutionBuilder::gradient(const GradientOptions& options) && {
  add_gradient(options);
  return std::move(solution_);
}

Solution SolutionBuilder::tangent(std::span<const double> displacements) && {
  if (!setup_.map) {
    fail(ErrorKind::bad_input,
         "{}: tangent() moves the nodes, so it needs a mesh.map, or a call of set_positions()",
         setup_.file_name);
  }
  if (max_over_ranks(comm_, terminal_ ? 1 : 0) > 0 || !setup_.objective) {
    fail(ErrorKind::bad_input,
         "{}: tangent() needs the whole objective in the case, under [objective]. For a terminal "
         "objective, take by_positions from gradient()",
         setup_.file_name);
  }
  setup_.map->is_differentiated = true;
  Run run(comm_, setup_,
          {.computation = Computation::tangents,
           .displacements = accepted_displacements(comm_, setup_, displacements),
           .memory = memory_});
  run.warn_at_start(*this);
  require_derivatives(setup_, {}, Method::discrete);
  if (const auto message = missed_jump_warning(setup_)) warn(*message);
  add_results(run, "tangent", Computation::tangents);
  add_final_results(run.flow(), std::nullopt, nullptr);
  require_finite_derivative("the nodes' positions", run.along_displacements());
  solution_.directional_derivative = run.along_displacements();
  return std::move(solution_);
}

Solution SolutionBuilder::converge(const GradientOptions& options) && {
  const Summary own = add_gradient(options);
  const Summary::Convergence found =
      estimate_errors(comm_, setup_, gradient_run(setup_, options), own, *this);
  solution_.convergence = {found.limit, found.cells, published(found.objective), {}};
  for (const auto& [name, estimate] : found.gradient)
    solution_.convergence->gradient[name] = published(estimate);
  return std::move(solution_);
}

}  // namespace igrad
