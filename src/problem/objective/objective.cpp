#include "problem/objective/objective.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "expression/program.hpp"

namespace igrad {

Objective::Objective(const Case& setup, std::span<const double> terminal,
                     std::span<const double> running, std::span<const double> peak) {
  const ObjectiveSettings& settings = setup.objective.value();

  const auto append = [&](const std::string& kind, const std::vector<Integral>& definitions,
                          std::span<const double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i])) {
        fail(ErrorKind::solver,
             "{} is not finite. Keep its integrand within its functions' domains",
             setup.where(fmt::format("objective.{}.{}", kind, definitions[i].name)));
      }

      integrals.emplace_back(definitions[i].name, values[i]);
    }
  };
  append("terminal", settings.terminal, terminal);
  append("running", settings.running, running);
  append("peak", settings.peak, peak);

  evaluate(setup, settings.value, "objective.value");
  by_gauges = settings.gauge_weights;
}

Objective Objective::of(const Case& setup, const Output& output) const {
  Objective other = *this;
  other.by_gauges = {};
  other.evaluate(setup, output.value, output.key);
  return other;
}

bool Objective::depends_on_flow() const {
  return std::ranges::any_of(
      std::array{&by_terminal, &by_running, &by_peak},
      [](const auto* factors) { return std::ranges::count(*factors, 0.0) < std::ssize(*factors); });
}

void Objective::evaluate(const Case& setup, const Expression& function, const std::string& key) {
  std::vector<double> arguments = setup.parameter_values;
  for (const auto& integral : integrals) arguments.push_back(integral.second);
  value = function.value(arguments);
  if (!std::isfinite(value)) {
    fail(ErrorKind::solver, "{} is not finite. Look for a division by an integral that is 0",
         setup.where(key));
  }

  const double seed = 1;
  std::vector<double> gradient(arguments.size());
  Program({function}).pull_back({.parameters = arguments}, std::array{&seed}, gradient, {});
  const auto first_terminal = gradient.begin() + std::ssize(setup.parameter_values);
  const auto first_running = first_terminal + std::ssize(setup.objective->terminal);
  const auto first_peak = first_running + std::ssize(setup.objective->running);
  by_parameters.assign(gradient.begin(), first_terminal);
  by_terminal.assign(first_terminal, first_running);
  by_running.assign(first_running, first_peak);
  by_peak.assign(first_peak, gradient.end());
}

}  // namespace igrad
