#include "study/trust/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace igrad {
namespace {

// docs/validation.md has the measurements behind these limits and those of the amplification.
constexpr double most_noise_over_derivative = 0.015;
constexpr double most_noise_over_value = 0.003;

std::string remedies_for_growth(const Case& setup) {
  if (setup.steady) {
    return "The steady equations hardly determine the flow there, as in a closed eddy, at a "
           "shock in a duct of constant area, or in the circulation around a body without a sharp "
           "edge. `igrad verify` gives the slope over a wide step";
  }
  const char* shorter = setup.time.steps ? "more time.steps" : "half the time.cfl";
  return fmt::format(
      "If a wake or a shear layer lies there, the flow is chaotic: measure earlier or upstream of "
      "it, or use a coarser mesh. If a shock lies there, try {}{} or a larger igr.alpha. `igrad "
      "verify` gives the slope over a wide step, which is still of use",
      setup.scheme.stabilises ? "" : R"(igr.scheme = "robust", )", shorter);
}

/// The length of the cell is 0 without a map, where h stands for it.
std::string remedy_for_ripple(double cell_length) {
  if (cell_length == 0) return R"(Average the ripple out by adding width = "2*h" beside at)";
  return fmt::format(
      "The cell there is {:.2g} long, so average the ripple out with width = {:.2g} beside at",
      cell_length, 2 * cell_length);
}

}  // namespace

void judge_growth(const Case& setup, const std::string& subject, const Amplification& growth,
                  double limit, Summary::Trust& trust) {
  if (growth.factor <= trust.amplification) return;
  if (trust.is_unstable) trust.warnings.erase(trust.warnings.begin());
  trust.amplification = growth.factor;
  trust.is_unstable = !(growth.factor <= limit);
  if (!trust.is_unstable) return;
  const std::string course =
      setup.steady ? "is {0:.2g} times as large as its cause, and largest"
                   : "grew {0:.2g} times, mostly between t = {1:.3g} and t = {2:.3g},";
  trust.warnings.insert(
      trust.warnings.begin(),
      fmt::format(
          "the derivatives are unstable: they are exact for this very run, but may be far "
          "from the objective's trend. The reason is that {} {} near {}. {}",
          subject,
          fmt::format(fmt::runtime(course), growth.factor, growth.times[0], growth.times[1]),
          describe(growth.place, setup.box.dimension), remedies_for_growth(setup)));
}

// A relative change of a parameter shifts the ripple by about that change times the number of cells
// that waves have crossed, in periods. So the noise compares with parameter times derivative.
void judge_points(const Equations& equations, const Objective& function,
                  std::span<const double> noise, const NamedValues& derivatives,
                  Summary::Trust& trust) {
  const Case& setup = equations.setup;
  double largest_change = 0;
  for (const auto& [name, derivative] : derivatives) {
    const auto parameter =
        std::ranges::find(setup.parameter_names, name) - setup.parameter_names.begin();
    largest_change =
        std::max(largest_change, std::abs(setup.parameter_values[parameter] * derivative));
  }
  for (std::size_t i = 0; i < noise.size(); ++i) {
    const auto& [name, value] = function.integrals[i];
    const double factor = std::abs(function.by_terminal[i]);
    if (factor * noise[i] <= most_noise_over_derivative * largest_change ||
        noise[i] <= most_noise_over_value * std::abs(value))
      continue;
    std::string warning = fmt::format(
        "{}: short waves ripple the value at this point, so its derivatives may be noisy, and more "
        "so on a finer mesh. {}",
        setup.where("objective.terminal." + name),
        remedy_for_ripple(equations.terminal.cell_length(i)));
    if (std::ranges::count(trust.warnings, warning) == 0)
      trust.warnings.push_back(std::move(warning));
  }
}

void report_warnings(const Summary& summary, Reporter& reporter) {
  for (const std::string& warning : summary.warnings) reporter.warn(warning);
  if (!summary.trust) return;
  for (const std::string& warning : summary.trust->warnings) reporter.warn(warning);
}

}  // namespace igrad
