#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace igrad {

/// The largest values so far, and the steps after which they were first taken.
struct Peaks {
  explicit Peaks(std::size_t count)
      : values(count, -std::numeric_limits<double>::infinity()), steps(count) {}

  /// A value that is not a number stays, so that it is reported.
  void see(std::int64_t step, std::span<const double> now) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (now[i] <= values[i] || std::isnan(values[i])) continue;
      values[i] = now[i];
      steps[i] = static_cast<double>(step);
    }
  }

  [[nodiscard]] bool is_at(std::size_t peak, std::int64_t step) const {
    return steps[peak] == static_cast<double>(step);
  }

  std::vector<double> values;
  std::vector<double> steps;
};

}  // namespace igrad
