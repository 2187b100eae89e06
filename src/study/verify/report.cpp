#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "study/verify/verify.hpp"

namespace igrad {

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

int report_verification(Verification& verification, Reporter& reporter) {
  constexpr std::size_t most_shown_rows = 8;
  std::size_t unshown = 0;
  std::vector<std::string> mismatches;
  std::vector<std::string> untested;
  std::vector<std::string> off_trend;
  for (const Comparison& row : verification.comparisons) {
    const FiniteDifferences& differences = row.differences;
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
    // Of the many entries of an array, only those that mismatch are shown in full.
    const bool is_brief = verification.comparisons.size() > most_shown_rows &&
                          as_array_entry(row.parameter) && row.agrees();
    if (is_brief) ++unshown;
    if (!is_brief) reporter.print(text);

    values.insert(values.end(),
                  {{"differences", reference}, {"differences_error", differences.error()}});
    if (order) values.emplace_back("taylor_order", *order);
    verification.summary.verify.emplace_back(row.parameter, std::move(values));
    verification.summary.verdicts.emplace_back(row.parameter, verdict);
    if (!row.agrees()) mismatches.push_back(row.parameter);
    if (row.agrees() && !row.is_conclusive()) untested.push_back(row.parameter);
  }
  if (unshown > 0)
    reporter.print(fmt::format("summary.json has the rows of {} entries of arrays.", unshown));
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
