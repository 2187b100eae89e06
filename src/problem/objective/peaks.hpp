#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "problem/objective/measurement_history.hpp"

namespace igrad {

/// The largest value of a measurement, and its derivatives by the samples that it comes from.
struct Peak {
  double value = 0;
  std::int64_t first_step = 0;
  std::array<double, 4> weights = {1};  ///< For the samples from first_step on.

  [[nodiscard]] double weight_at(std::int64_t step) const {
    const std::int64_t place = step - first_step;
    return place >= 0 && place < std::ssize(weights) ? weights[place] : 0;
  }
};

/// The largest value of a curve through the samples. Between two samples the curve is the cubic
/// through the nearest four, or a straight line where those four show a discontinuity or a corner.
Peak peak_between_samples(std::span<const double> times, std::span<const double> values);

/// The peaks of a run's measurements so far.
struct Peaks {
  Peaks(std::size_t count, bool looks_between_samples);

  /// Takes the values at the start and after each step. A value that is not a number stays, so that
  /// it is reported.
  void see(std::int64_t step, double time, std::span<const double> now);

  [[nodiscard]] std::vector<Peak> found() const;

  [[nodiscard]] bool is_largest_at(std::size_t peak, std::int64_t step) const {
    return steps[peak] == static_cast<double>(step);
  }

  bool interpolates;
  std::vector<double> values;  ///< The largest samples.
  std::vector<double> steps;   ///< The step after which each was first reached.
  MeasurementHistory samples;  ///< Every sample, if `interpolates`.
};

}  // namespace igrad
