#include "study/verify/verify.hpp"

#include <fmt/format.h>

#include <cmath>

#include "base/error.hpp"
#include "study/checkpoint_budget.hpp"
#include "study/computations.hpp"
#include "study/task_progress.hpp"

namespace igrad {
namespace {

constexpr double tight_tolerance = 1e-12;

/// What rounding and the solver's tolerance leave uncertain in the objective.
double precision_of(const Objective& objective) {
  double size = std::abs(objective.value);
  std::size_t next = 0;
  for (const auto* factors : {&objective.by_terminal, &objective.by_running}) {
    for (const double factor : *factors)
      size += std::abs(factor * objective.integrals[next++].second);
  }
  return 1e-14 * size;
}

/// The objective with one parameter moved, on the recorded course; nothing if the flow fails.
std::optional<double> moved_objective(MPI_Comm comm, Case setup, const Course& course,
                                      int parameter, double offset) {
  const bool is_regularised = coefficients_of(setup).alpha > 0;
  setup.parameter_values[parameter] += offset;
  if (is_regularised != (coefficients_of(setup).alpha > 0)) return std::nullopt;
  try {
    FlowStepper flow(comm, setup, course);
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

Verification verify_derivatives(MPI_Comm comm, Case setup, std::span<const int> wrt,
                                std::int64_t expected_steps, Reporter& reporter,
                                const std::filesystem::path& folder) {
  setup.elliptic_tolerance = std::min(setup.elliptic_tolerance, tight_tolerance);
  TaskProgress progress(reporter);
  Course course;
  double precision = 0;
  const auto tangents = [&](Method method, const char* task) {
    FlowStepper flow(comm, setup, course);
    NamedValues derivatives = compute_tangents(flow, wrt, method, progress.start(task, 1)).gradient;
    course = flow.course();
    precision = precision_of(flow.objective());
    return derivatives;
  };
  const auto adjoint = [&](Method method, const char* task) {
    FlowStepper flow(comm, setup, course);
    return compute_gradient(flow, wrt, method, plan_checkpoints(flow, expected_steps, folder),
                            progress.start(task, TaskProgress::first_sweep_share));
  };

  const NamedValues discrete_tangents = tangents(Method::discrete, "discrete tangent");
  const NamedValues continuous_tangents = tangents(Method::continuous, "continuous tangent");
  Verification verification{adjoint(Method::discrete, "discrete adjoint"), {}};
  const NamedValues continuous = adjoint(Method::continuous, "continuous adjoint").gradient;

  for (std::size_t i = 0; i < wrt.size(); ++i) {
    reporter.progress("differences", static_cast<double>(i) / static_cast<double>(wrt.size()), 0);
    const std::string& name = setup.parameter_names[wrt[i]];
    const std::optional<Differences> differences = Differences::take(
        [&](double offset) { return moved_objective(comm, setup, course, wrt[i], offset); },
        setup.parameter_values[wrt[i]], *verification.summary.objective, precision);
    if (!differences) {
      fail(ErrorKind::solver,
           "the case fails when {} is moved a little, so there are no central differences. Verify "
           "at another value, or leave it out with --wrt",
           name);
    }
    verification.comparisons.push_back(
        {name, discrete_tangents[i].second, verification.summary.gradient[i].second,
         continuous_tangents[i].second, continuous[i].second, *differences});
  }
  reporter.progress("differences", 1, setup.time.end);
  return verification;
}

int report_verification(Verification& verification, Reporter& reporter) {
  std::vector<std::string> mismatches;
  for (const Comparison& row : verification.comparisons) {
    const Differences& differences = row.differences;
    const double reference = differences.derivative();
    const std::optional<double> order = differences.taylor_order(row.discrete_adjoint);
    NamedValues values = {{"discrete_tangent", row.discrete_tangent},
                          {"discrete_adjoint", row.discrete_adjoint},
                          {"continuous_tangent", row.continuous_tangent},
                          {"continuous_adjoint", row.continuous_adjoint}};

    std::string text = fmt::format("dJ/d{}: {}\n", row.parameter, row.agrees() ? "ok" : "MISMATCH");
    text += fmt::format("  {:<21}{:>20.12e}   estimated error {:.1e}, step {:.1e}\n",
                        "central differences", reference, differences.error(), differences.step());
    for (auto [method, value] : values) {
      std::replace(method.begin(), method.end(), '_', ' ');
      text += fmt::format("  {:<21}{:>20.12e}   differs by      {:.1e}\n", method, value,
                          std::abs(value - reference));
    }
    text += fmt::format("  {:<21}{:>20}\n", "Taylor test's order",
                        order ? fmt::format("{:.2f}", *order) : "linear within noise");
    reporter.print(text);

    values.insert(values.end(),
                  {{"differences", reference}, {"differences_error", differences.error()}});
    if (order) values.emplace_back("taylor_order", *order);
    verification.summary.verify.emplace_back(row.parameter, std::move(values));
    if (!row.agrees()) mismatches.push_back(row.parameter);
  }
  if (mismatches.empty()) {
    reporter.print("The discrete derivatives agree with central differences.");
    return 0;
  }
  reporter.print(fmt::format("The discrete derivatives DISAGREE with central differences for {}.",
                             fmt::join(mismatches, ", ")));
  return 1;
}

}  // namespace igrad
