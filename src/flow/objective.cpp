#include "flow/objective.hpp"

#include <cmath>

#include "base/error.hpp"
#include "expression/program.hpp"

namespace igrad {

Objective::Objective(const Case& setup, std::span<const double> terminal,
                     std::span<const double> running) {
  const ObjectiveSettings& settings = setup.objective.value();
  std::vector<double> arguments = setup.parameter_values;
  const auto append = [&](const std::string& kind, const std::vector<Integral>& definitions,
                          std::span<const double> values) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i])) {
        fail(ErrorKind::solver,
             "{} is not finite. Keep its integrand within its functions' domains",
             setup.where(fmt::format("objective.{}.{}", kind, definitions[i].name)));
      }
      arguments.push_back(values[i]);
      integrals.emplace_back(definitions[i].name, values[i]);
    }
  };
  append("terminal", settings.terminal, terminal);
  append("running", settings.running, running);

  value = settings.value.value(arguments);
  if (!std::isfinite(value)) {
    fail(ErrorKind::solver, "{} is not finite. Look for a division by an integral that is 0",
         setup.where("objective.value"));
  }

  const double seed = 1;
  std::vector<double> gradient(arguments.size());
  Program({settings.value}).pull_back({.parameters = arguments}, std::array{&seed}, gradient, {});
  const auto first_terminal = gradient.begin() + std::ssize(setup.parameter_values);
  const auto first_running = first_terminal + std::ssize(terminal);
  by_parameters.assign(gradient.begin(), first_terminal);
  by_terminal.assign(first_terminal, first_running);
  by_running.assign(first_running, gradient.end());
}

}  // namespace igrad
