#include "study/verify/verify.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "state/response.hpp"
#include "study/output/progress.hpp"

namespace igrad {
namespace {

constexpr double tight_tolerance = 1e-12;
/// The runs for the wide slope choose their own time steps, which changes the objective by about
/// 1e-6 of its size. That is this many times the precision of runs on the same steps.
constexpr double precision_over_wide_step = 1e8;

/// The uncertainty of the objective that comes from rounding and the elliptic solver's tolerance.
double precision_of(Flow& flow) {
  const Objective objective = flow.objective();
  double size = std::abs(objective.value);
  std::size_t next = 0;
  for (const auto* factors : {&objective.by_terminal, &objective.by_running, &objective.by_peak}) {
    for (const double factor : *factors)
      size += std::abs(factor * objective.integrals[next++].second);
  }

  // The rounding of the state counts too, since an integral may be 0, as in a gas at rest.
  Equations& equations = *flow.equations();
  const Snapshot end = flow.setup().box.has_boundary()
                           ? equations.terms.completed(flow.snapshot(), true)
                           : Snapshot{flow.time(), &flow.state()};
  Field by_state = equations.make_state();
  Accumulator at_end(flow.setup(), by_state, 1);
  Accumulator over_time(flow.setup(), by_state, flow.time());
  equations.terminal.pull_back(end, objective.by_terminal, at_end);
  equations.running.pull_back(end, objective.by_running, over_time);
  equations.peak.pull_back(end, objective.by_peak, at_end);
  const double felt =
      sum_over_nodes(equations.space, responses_of(equations.setup, by_state, flow.state()));
  return 1e-14 * size + 1e-16 * sum_over_ranks(equations.space.comm(), felt);
}

/// Returns the objective with one parameter moved by the offset, or nothing if the flow fails.
std::optional<double> moved_objective(MPI_Comm comm, Case setup, const RunOptions& options,
                                      int parameter, double offset) {
  const bool is_regularized = coefficients_of(setup).alpha > 0;
  setup.parameter_values[parameter] += offset;
  if (is_regularized != (coefficients_of(setup).alpha > 0)) return std::nullopt;
  try {
    return Run(comm, std::move(setup), options).compute().objective;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

Verification verify_derivatives(MPI_Comm comm, Case setup, RunOptions options, Reporter& reporter) {
  setup.elliptic_tolerance = std::min(setup.elliptic_tolerance, tight_tolerance);
  options.memory = std::make_shared<SteadyMemory>();
  const std::vector<int>& wrt = options.wrt;
  TaskProgress progress(reporter);
  double precision = 0;
  std::int64_t first_steps = 0;
  const auto differentiate = [&](Computation computation, Method method, const char* task) {
    options.computation = computation;
    options.method = method;
    Run run(comm, setup, options);
    progress.start(task, computation);
    Summary summary = run.compute({&progress});
    if (computation == Computation::tangents) {
      options.choices = run.flow().choices();
      precision = precision_of(run.flow());
      first_steps = *summary.steps;
    }
    // A steady flow takes its iterations in the first run, from which the others start.
    if (summary.steady) summary.steps = summary.steady->iterations = first_steps;
    return summary;
  };
  const auto continuous = [&](Computation computation, const char* task) {
    if (!setup.is_papers_problem()) return NamedValues();
    return differentiate(computation, Method::continuous, task).gradient;
  };

  const NamedValues discrete_tangents =
      differentiate(Computation::tangents, Method::discrete, "discrete tangent").gradient;
  const NamedValues continuous_tangents = continuous(Computation::tangents, "continuous tangent");
  Verification verification{
      differentiate(Computation::gradient, Method::discrete, "discrete adjoint"), {}};
  const NamedValues continuous_adjoints = continuous(Computation::gradient, "continuous adjoint");
  const auto entry = [](const NamedValues& values, std::size_t i) {
    return values.empty() ? std::nullopt : std::optional(values[i].second);
  };

  // What is left of a steady flow's residual acts like a hundred times the rounding.
  const double noise = (setup.steady ? 100 : 1) * precision;
  const std::string note = setup.steady ? "of steady flows" : "";
  for (std::size_t i = 0; i < wrt.size(); ++i) {
    const double done = static_cast<double>(i) / static_cast<double>(wrt.size());
    report_progress(reporter, "differences", {done, note}, 0);
    const std::string& name = setup.parameter_names[wrt[i]];
    const std::optional<FiniteDifferences> differences = FiniteDifferences::take(
        [&](double offset) {
          return moved_objective(
              comm, setup, {.choices = options.choices, .memory = options.memory}, wrt[i], offset);
        },
        setup.parameter_values[wrt[i]], *verification.summary.objective, noise);
    if (!differences) {
      fail(ErrorKind::solver,
           "the case fails when {} is moved a little, so there are no central differences. Verify "
           "at another value, or leave it out with --wrt",
           name);
    }
    const double derivative = verification.summary.gradient[i].second;
    const std::optional<WideSlope> wide = WideSlope::take(
        [&](double offset) {
          return moved_objective(comm, setup, {.memory = options.memory}, wrt[i], offset);
        },
        setup.parameter_values[wrt[i]], *verification.summary.objective);
    verification.comparisons.push_back(
        {name, discrete_tangents[i].second, derivative, entry(continuous_tangents, i),
         entry(continuous_adjoints, i), *differences, wide,
         wide && wide->differs_from(derivative, precision_over_wide_step * precision)});
  }
  report_progress(reporter, "differences", {1, note}, setup.time.end);
  return verification;
}

}  // namespace igrad
