#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace igrad {

/// A function of one number that is linear between the rows of a table, and NaN beyond them.
class Series {
 public:
  /// There are at least two rows, and the times increase.
  Series(std::vector<double> times, std::vector<double> values);

  [[nodiscard]] double first_time() const { return times_.front(); }
  [[nodiscard]] double last_time() const { return times_.back(); }
  /// Whether a time lies between the first and last rows, up to rounding.
  [[nodiscard]] bool covers(double time) const;

  [[nodiscard]] double at(double time) const;
  /// At a row's own time, this is the slope towards the next row.
  [[nodiscard]] double slope(double time) const;
  /// The least and the largest value between two times, which are clamped to the table.
  [[nodiscard]] std::pair<double, double> extremes(double from, double to) const;
  /// How many rows lie after the earlier of two times, up to the later.
  [[nodiscard]] std::size_t rows_between(double a, double b) const;

  /// The series after three passes of a moving average of this width. The window is cut off at the
  /// first and last rows.
  [[nodiscard]] Series smoothed(double width) const;

 private:
  [[nodiscard]] Series averaged(double width) const;
  /// The row at or before a time, but not the last.
  [[nodiscard]] std::size_t row_of(double time) const;

  std::vector<double> times_;
  std::vector<double> values_;
  std::vector<std::pair<double, double>> block_extremes_;
  mutable std::size_t last_row_ = 0;  ///< Cached, since all cells ask for the same time in turn.
};

}  // namespace igrad
