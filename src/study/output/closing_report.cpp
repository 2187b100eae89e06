#include "study/output/closing_report.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace igrad {

std::string closing_report(const Summary& summary, const std::filesystem::path& folder) {
  const Summary::Performance& performance = summary.performance.value();
  std::string text = fmt::format("{:<24}{:>10}{:>10}{:>10}{:>8}\n", "seconds over ranks", "min",
                                 "mean", "max", "share");
  // The phases are this job's, while wall_seconds includes earlier ones.
  double seconds = 0;
  for (const PhaseTime& phase : performance.phases) seconds += phase.mean;
  for (const PhaseTime& phase : performance.phases) {
    text += fmt::format("{:<24}{:>10.3f}{:>10.3f}{:>10.3f}{:>7.1f}%\n", phase.name, phase.minimum,
                        phase.mean, phase.maximum, 100 * phase.mean / seconds);
  }
  if (const auto& search = summary.optimization) {
    text +=
        fmt::format("\n{} iterations and {} evaluations", search->iterations, search->evaluations);
  } else {
    text += fmt::format("\n{} steps to t = {:.6g}", summary.steps.value_or(0),
                        summary.time.value_or(0));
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
  if (summary.objective) text += fmt::format("objective J = {:.12g}\n", *summary.objective);
  for (const auto& [name, value] : summary.optimum) {
    text += fmt::format("{} = {:.12g}\n", name, value);
  }
  for (const auto& [name, value] : summary.gradient) {
    text += fmt::format("dJ/d{} = {:.12g}\n", name, value);
  }
  if (summary.adjoint_step)
    text += fmt::format("{} backward steps remain\n", *summary.adjoint_step);
  if (summary.status == Summary::Status::stopped) {
    return text + fmt::format("stopped; --resume continues from {}\n", folder.string());
  }
  return text + fmt::format("results are in {}\n", folder.string());
}

}  // namespace igrad
