#pragma once

#include <span>
#include <string>
#include <vector>

#include "case/case.hpp"

namespace igrad {

/// The objective's value, and its derivatives by its integrals and by the parameters.
struct Objective {
  /// The integrals are totals over the ranks. One that is not finite is a solver Error.
  Objective(const Case& setup, std::span<const double> terminal, std::span<const double> running,
            std::span<const double> peak);

  /// The same for one of the case's further outputs, with the same values of the integrals.
  [[nodiscard]] Objective of(const Case& setup, const Output& output) const;
  [[nodiscard]] bool depends_on_flow() const;

  double value = 0;
  std::vector<std::pair<std::string, double>> integrals;

  std::vector<double> by_parameters;  ///< At fixed integrals.
  std::vector<double> by_terminal;
  std::vector<double> by_running;
  std::vector<double> by_peak;
  std::span<const std::vector<double>> by_gauges;  ///< By step; the case holds them.

 private:
  void evaluate(const Case& setup, const Expression& function, const std::string& key);
};

}  // namespace igrad
