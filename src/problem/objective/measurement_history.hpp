#pragma once

#include <span>
#include <vector>

namespace igrad {

/// The values of some measurements at ascending times.
struct MeasurementHistory {
  void add(double time, std::span<const double> now) {
    times.push_back(time);
    values.insert(values.end(), now.begin(), now.end());
  }

  /// Of one measurement, at each time.
  [[nodiscard]] std::vector<double> column(std::size_t measurement) const {
    std::vector<double> own(times.size());
    for (std::size_t i = 0; i < own.size(); ++i)
      own[i] = values[i * (values.size() / times.size()) + measurement];
    return own;
  }

  std::vector<double> times;
  std::vector<double> values;  ///< By time, and then by measurement.
};

}  // namespace igrad
