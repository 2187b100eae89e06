#include "study/command/closing_report.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace igrad {
namespace {

std::string as_share(double part, double whole) {
  const double percent = 100 * std::abs(part / whole);
  return percent < 1000 ? fmt::format(" ({:.{}f}%)", percent, percent < 1 ? 3 : 1) : "";
}

/// A longer array is abridged.
constexpr std::size_t most_shown_entries = 8;

template <class Result>
std::vector<ParameterGroup> groups_in(const std::vector<std::pair<std::string, Result>>& results,
                                      const ArraySizes& arrays) {
  std::vector<std::string> names;
  names.reserve(results.size());
  for (const auto& result : results) names.push_back(result.first);
  return parameter_groups(names, arrays);
}

/// A line for each parameter or array, which begins with `prefix`.
std::string lines_of(const std::string& prefix, const NamedValues& values,
                     const ArraySizes& arrays) {
  std::string text;
  for (const ParameterGroup& group : groups_in(values, arrays)) {
    std::vector<double> own;
    for (const auto& entry : std::span(values).subspan(group.first, group.count))
      own.push_back(entry.second);
    text += prefix + group.name;
    if (!group.is_array) {
      text += fmt::format(" = {:.12g}\n", own.front());
    } else if (own.size() <= most_shown_entries) {
      text += fmt::format(" = [{:.6g}]\n", fmt::join(own, ", "));
    } else {
      text += fmt::format(" = [{:.6g}, {:.6g}, ..., {:.6g}]; summary.json has all {} entries\n",
                          own[0], own[1], own.back(), own.size());
    }
  }
  return text;
}

std::string table_of_errors(const Summary::Convergence& convergence, const ArraySizes& arrays) {
  std::string text =
      fmt::format("\n{:<16}{:>15}{:>15}   estimated error\n", "", "on this mesh", "extrapolated");
  const auto add = [&](const std::string& name, const Summary::Estimate& estimate) {
    text += fmt::format("{:<15} {:>15.7g}{:>15.7g}   {}{:.2g}{}\n", name, estimate.value,
                        estimate.extrapolated, estimate.is_settled ? "" : "NOT SETTLED, at least ",
                        estimate.error, as_share(estimate.error, estimate.value));
  };
  add("J", convergence.objective);
  for (const ParameterGroup& group : groups_in(convergence.gradient, arrays)) {
    const auto rows = std::span(convergence.gradient).subspan(group.first, group.count);
    if (rows.size() <= most_shown_entries) {
      for (const auto& [name, estimate] : rows) add("dJ/d" + name, estimate);
      continue;
    }
    const auto worst = std::ranges::max_element(rows, {}, [](const auto& row) {
      return std::pair(!row.second.is_settled, row.second.error);
    });
    add("dJ/d" + worst->first, worst->second);
    text += fmt::format("  That is the least certain of {} entries; summary.json has them all.\n",
                        rows.size());
  }
  if (convergence.limit == "igr") {
    return text +
           "The limit is that of the IGR equations at this alpha, not Euler's, since alpha does "
           "not vanish with h.\n\n";
  }
  return fmt::format(
      "{}The limit is that of the {} equations, since alpha vanishes with the cells' size.\n\n",
      text, convergence.limit == "euler" ? "Euler" : "Navier-Stokes");
}

}  // namespace

std::string table_of_phases(const Summary::Performance& performance) {
  std::string text = fmt::format("\n{:<24}{:>10}{:>10}{:>10}{:>8}\n", "seconds over ranks", "min",
                                 "mean", "max", "share");
  // wall_seconds includes the jobs that this one resumes, so the shares use the phases' own sum.
  double seconds = 0;
  for (const PhaseTime& phase : performance.phases) seconds += phase.mean;
  for (const PhaseTime& phase : performance.phases) {
    text += fmt::format("{:<24}{:>10.3f}{:>10.3f}{:>10.3f}{:>7.1f}%\n", phase.name, phase.minimum,
                        phase.mean, phase.maximum, 100 * phase.mean / seconds);
  }
  return text;
}

std::string closing_report(const Summary& summary, const std::filesystem::path& folder) {
  const Summary::Performance& performance = summary.performance.value();
  std::string text;
  if (summary.objective) text += fmt::format("objective J = {:.12g}\n", *summary.objective);
  text += lines_of("", summary.optimum, summary.arrays);
  text += lines_of("dJ/d", summary.gradient, summary.arrays);
  for (const auto& [output, row] : summary.jacobian)
    text += lines_of("d" + output + "/d", row, summary.arrays);
  for (const auto& [name, row] : summary.constraints)
    text += fmt::format("constraint {} = {:.12g}\n", name, row.front().second);
  if (const auto& trust = summary.trust) {
    text += fmt::format("verdict on the derivatives: {} (amplification {:.3g})\n", trust->verdict(),
                        trust->amplification);
  }
  if (summary.convergence) {
    text += table_of_errors(*summary.convergence, summary.arrays);
  } else if (summary.shock_error) {
    text += fmt::format(
        "rough estimate: the shocks' width puts J off by {:+.2g}{}; `igrad converge` estimates the "
        "whole error\n",
        *summary.shock_error, as_share(*summary.shock_error, *summary.objective));
  }
  if (const auto& search = summary.optimization) {
    text +=
        fmt::format("{} iterations and {} evaluations", search->iterations, search->evaluations);
  } else if (const auto& steady = summary.steady) {
    text +=
        fmt::format("{} iterations to a residual of {:.2g}", steady->iterations, steady->residual);
  } else {
    text +=
        fmt::format("{} steps to t = {:.6g}", summary.steps.value_or(0), summary.time.value_or(0));
  }
  text += fmt::format(" in {:.3g} s", performance.wall_seconds);
  if (performance.ns_per_node_stage && summary.verify.empty()) {
    text += fmt::format(", {:.1f} ns per node and stage on a core", *performance.ns_per_node_stage);
  }
  if (summary.elliptic && summary.elliptic->solves > 0) {
    text += fmt::format(", {:.1f} iterations per solve",
                        static_cast<double>(summary.elliptic->iterations) /
                            static_cast<double>(summary.elliptic->solves));
  }
  text += '\n';
  if (const auto& robust = summary.robust; robust && robust->floored_cells + robust->halvings > 0) {
    text += fmt::format("the floor acted {} times, and steps were halved {} times\n",
                        robust->floored_cells, robust->halvings);
  }
  if (summary.adjoint_step)
    text += fmt::format("{} backward steps remain\n", *summary.adjoint_step);
  if (summary.status == Summary::Status::stopped) {
    return text + fmt::format("stopped; --resume continues from {}\n", folder.string());
  }
  return text + fmt::format("results are in {}\n", folder.string());
}

}  // namespace igrad
