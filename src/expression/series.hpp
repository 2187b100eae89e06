#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace igrad {

/// A function of one number that is linear between the rows of a table, and not a number beyond.
class Series {
 public:
  /// There are at least two rows, and the times increase.
  Series(std::vector<double> times, std::vector<double> values);

  [[nodiscard]] double first_time() const { return times_.front(); }
  [[nodiscard]] double last_time() const { return times_.back(); }
  /// Up to the rounding of times.
  [[nodiscard]] bool covers(double time) const;

  [[nodiscard]] double at(double time) const;
  /// On a row, that towards the next.
  [[nodiscard]] double slope(double time) const;
  /// The least and the largest value between two times, as far as it covers them.
  [[nodiscard]] std::pair<double, double> extremes(double from, double to) const;
  /// How many rows lie after the earlier of two times, up to the later.
  [[nodiscard]] std::size_t rows_between(double a, double b) const;

  /// With each value replaced, three times over, by the mean in a window of this width around it.
  /// The window is cut off at the first and last rows.
  [[nodiscard]] Series smoothed(double width) const;

 private:
  [[nodiscard]] Series averaged(double width) const;
  /// The row at or before a time, but not the last.
  [[nodiscard]] std::size_t row_of(double time) const;

  std::vector<double> times_;
  std::vector<double> values_;
  std::vector<std::pair<double, double>> block_extremes_;
  mutable std::size_t last_row_ = 0;  ///< Every cell of a stage asks for the same.
};

}  // namespace igrad
