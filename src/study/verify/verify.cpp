#include "study/verify/verify.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "state/response.hpp"
#include "study/output/progress.hpp"
#include "study/resources/checkpoint_budget.hpp"
#include "study/sweeps/computations.hpp"

namespace igrad {
namespace {

constexpr double tight_tolerance = 1e-12;
/// Runs that take other steps differ by far more than rounding: by about 1e-6 of the objective.
constexpr double precision_over_wide_step = 1e8;

/// What rounding and the solver's tolerance leave uncertain in the objective.
double precision_of(FlowStepper& flow) {
  const Objective objective = flow.objective();
  double size = std::abs(objective.value);
  std::size_t next = 0;
  for (const auto* factors : {&objective.by_terminal, &objective.by_running, &objective.by_peak}) {
    for (const double factor : *factors)
      size += std::abs(factor * objective.integrals[next++].second);
  }

  // An integral may be 0 where the state's own rounding is not, as in a gas at rest.
  Equations& equations = *flow.equations();
  const Snapshot end = equations.boundary ? equations.between_steps(flow.snapshot())
                                          : Snapshot{flow.time(), &flow.state()};
  Field by_state = equations.make_state();
  ParameterVector unused(flow.setup());
  equations.terminal.pull_back(end, objective.by_terminal, 1, by_state, 0, unused);
  equations.running.pull_back(end, objective.by_running, flow.time(), by_state, 0, unused);
  equations.peak.pull_back(end, objective.by_peak, 1, by_state, 0, unused);
  const double felt = sum_over_nodes(equations.space, responses_of(by_state, flow.state()));
  return 1e-14 * size + 1e-16 * sum_over_ranks(equations.space.comm(), felt);
}

/// The objective with one parameter moved, under these choices; nothing if the flow fails.
std::optional<double> moved_objective(MPI_Comm comm, Case setup, const RunChoices& choices,
                                      int parameter, double offset) {
  const bool is_regularised = coefficients_of(setup).alpha > 0;
  setup.parameter_values[parameter] += offset;
  if (is_regularised != (coefficients_of(setup).alpha > 0)) return std::nullopt;
  try {
    FlowStepper flow(comm, setup, choices);
    return compute_flow(flow).objective;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

bool Comparison::agrees() const {
  const auto is_close = [&](double derivative) {
    return std::abs(derivative - differences.derivative()) <= differences.error();
  };
  return is_close(discrete_tangent) && is_close(discrete_adjoint);
}

bool Comparison::is_conclusive() const {
  return differences.error() <
         0.1 * std::max(std::abs(differences.derivative()), std::abs(discrete_adjoint));
}

Verification verify_derivatives(MPI_Comm comm, Case setup, std::span<const int> wrt,
                                std::int64_t expected_steps, Reporter& reporter,
                                const std::filesystem::path& folder) {
  setup.elliptic_tolerance = std::min(setup.elliptic_tolerance, tight_tolerance);
  TaskProgress progress(reporter);
  RunChoices choices;
  double precision = 0;
  const auto tangents = [&](Method method, const char* task) {
    FlowStepper flow(comm, setup, choices);
    NamedValues derivatives = compute_tangents(flow, wrt, method, progress.start(task, 1)).gradient;
    choices = flow.choices();
    precision = precision_of(flow);
    return derivatives;
  };
  const auto adjoint = [&](Method method, const char* task) {
    FlowStepper flow(comm, setup, choices);
    return compute_gradient(flow, wrt, method, plan_checkpoints(flow, expected_steps, folder),
                            progress.start(task, TaskProgress::first_sweep_share));
  };

  const NamedValues discrete_tangents = tangents(Method::discrete, "discrete tangent");
  NamedValues continuous_tangents;
  NamedValues continuous_adjoints;
  if (setup.is_papers_problem())
    continuous_tangents = tangents(Method::continuous, "continuous tangent");
  Verification verification{adjoint(Method::discrete, "discrete adjoint"), {}};
  if (setup.is_papers_problem())
    continuous_adjoints = adjoint(Method::continuous, "continuous adjoint").gradient;
  const auto entry = [](const NamedValues& values, std::size_t i) {
    return values.empty() ? std::nullopt : std::optional(values[i].second);
  };

  for (std::size_t i = 0; i < wrt.size(); ++i) {
    reporter.progress("differences", static_cast<double>(i) / static_cast<double>(wrt.size()), 0);
    const std::string& name = setup.parameter_names[wrt[i]];
    const std::optional<Differences> differences = Differences::take(
        [&](double offset) { return moved_objective(comm, setup, choices, wrt[i], offset); },
        setup.parameter_values[wrt[i]], *verification.summary.objective, precision);
    if (!differences) {
      fail(ErrorKind::solver,
           "the case fails when {} is moved a little, so there are no central differences. Verify "
           "at another value, or leave it out with --wrt",
           name);
    }
    const double derivative = verification.summary.gradient[i].second;
    const std::optional<WideSlope> wide = WideSlope::take(
        [&](double offset) { return moved_objective(comm, setup, {}, wrt[i], offset); },
        setup.parameter_values[wrt[i]], *verification.summary.objective);
    verification.comparisons.push_back(
        {name, discrete_tangents[i].second, derivative, entry(continuous_tangents, i),
         entry(continuous_adjoints, i), *differences, wide,
         wide && wide->differs_from(derivative, precision_over_wide_step * precision)});
  }
  reporter.progress("differences", 1, setup.time.end);
  return verification;
}

int report_verification(Verification& verification, Reporter& reporter) {
  std::vector<std::string> mismatches;
  std::vector<std::string> untested;
  std::vector<std::string> off_trend;
  for (const Comparison& row : verification.comparisons) {
    const Differences& differences = row.differences;
    const double reference = differences.derivative();
    const std::optional<double> order = differences.taylor_order(row.discrete_adjoint);
    NamedValues values = {{"discrete_tangent", row.discrete_tangent},
                          {"discrete_adjoint", row.discrete_adjoint}};
    if (row.continuous_tangent) values.emplace_back("continuous_tangent", *row.continuous_tangent);
    if (row.continuous_adjoint) values.emplace_back("continuous_adjoint", *row.continuous_adjoint);

    const char* verdict = !row.agrees() ? "mismatch" : row.is_conclusive() ? "ok" : "inconclusive";
    std::string text =
        fmt::format("dJ/d{}: {}\n", row.parameter, row.agrees() ? verdict : "MISMATCH");
    text += fmt::format("  {:<21}{:>20.12e}   estimated error {:.1e}, step {:.1e}\n",
                        "central differences", reference, differences.error(), differences.step());
    for (auto [method, value] : values) {
      std::replace(method.begin(), method.end(), '_', ' ');
      text += fmt::format("  {:<21}{:>20.12e}   differs by      {:.1e}\n", method, value,
                          std::abs(value - reference));
    }
    text += fmt::format("  {:<21}{:>20}\n", "Taylor test's order",
                        order ? fmt::format("{:.2f}", *order) : "linear within noise");
    if (row.wide) {
      text += fmt::format("  {:<21}{:>20.12e}   {}step {:.1e}\n", "wide slope", row.wide->slope(),
                          row.misses_trend ? "the exact derivative DIFFERS, " : "", row.wide->step);
      values.insert(values.end(),
                    {{"wide_slope", row.wide->slope()}, {"wide_step", row.wide->step}});
    } else {
      text += fmt::format("  {:<21}{:>20}\n", "wide slope", "the case fails there");
    }
    if (row.misses_trend) off_trend.push_back(row.parameter);
    reporter.print(text);

    values.insert(values.end(),
                  {{"differences", reference}, {"differences_error", differences.error()}});
    if (order) values.emplace_back("taylor_order", *order);
    verification.summary.verify.emplace_back(row.parameter, std::move(values));
    verification.summary.verdicts.emplace_back(row.parameter, verdict);
    if (!row.agrees()) mismatches.push_back(row.parameter);
    if (row.agrees() && !row.is_conclusive()) untested.push_back(row.parameter);
  }
  if (!untested.empty()) {
    reporter.warn(fmt::format(
        "central differences cannot test the derivative for {}: it is 0, or lost in the "
        "objective's noise. Verify at another value, or with an objective that feels it more",
        fmt::join(untested, ", ")));
  }
  if (!off_trend.empty()) {
    reporter.warn(fmt::format(
        "the exact derivative for {} differs from the slope over a wide step by more than 10%. The "
        "objective is rough or strongly curved there, so trust the derivative for very small "
        "changes only. Give point values a width, or average over more space or time",
        fmt::join(off_trend, ", ")));
  }
  if (mismatches.empty()) {
    if (untested.size() < verification.comparisons.size())
      reporter.print(fmt::format("The {}discrete derivatives agree with central differences.",
                                 untested.empty() ? "" : "other "));
    return 0;
  }
  reporter.print(fmt::format("The discrete derivatives DISAGREE with central differences for {}.",
                             fmt::join(mismatches, ", ")));
  return 1;
}

}  // namespace igrad
