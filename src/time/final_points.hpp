#pragma once

#include "flow/equations.hpp"
#include "problem/objective/measurement_history.hpp"

namespace igrad {

/// The terminal values at points with little or no width, over the last steps of a run. Their
/// ripple tells how noisy those values' derivatives are.
struct FinalPoints {
  static bool are_in(const Case& setup);

  /// Records the values if the end is near. `crossing_time` is the time in which the fastest wave
  /// crosses a cell. Collective.
  void see(Equations& equations, double time, double crossing_time, const Field& state);

  /// For each of so many terminal values: its ripple over the last stretch of time, times the
  /// number of cells that waves have crossed since the start.
  [[nodiscard]] std::vector<double> noise(int count, double start, double time,
                                          double crossing_time) const;

  MeasurementHistory history;
};

}  // namespace igrad
