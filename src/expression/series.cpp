#include "expression/series.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace igrad {
namespace {

constexpr std::size_t rows_per_block = 512;
constexpr double beyond_the_rows = std::numeric_limits<double>::quiet_NaN();

}  // namespace

Series::Series(std::vector<double> times, std::vector<double> values)
    : times_(std::move(times)), values_(std::move(values)) {
  for (std::size_t row = 0; row + rows_per_block <= values_.size(); row += rows_per_block) {
    const auto [least, largest] = std::ranges::minmax(std::span(&values_[row], rows_per_block));
    block_extremes_.emplace_back(least, largest);
  }
}

bool Series::covers(double time) const {
  const double slack = 1e-9 * (last_time() - first_time());
  return time >= first_time() - slack && time <= last_time() + slack;
}

std::size_t Series::row_of(double time) const {
  if (time < times_[last_row_] || time >= times_[last_row_ + 1])
    last_row_ = std::upper_bound(times_.begin() + 1, times_.end() - 1, time) - times_.begin() - 1;
  return last_row_;
}

double Series::at(double time) const {
  if (!covers(time)) return beyond_the_rows;
  const std::size_t row = row_of(time);
  const double share = (time - times_[row]) / (times_[row + 1] - times_[row]);
  return std::lerp(values_[row], values_[row + 1], std::clamp(share, 0.0, 1.0));
}

double Series::slope(double time) const {
  if (!covers(time)) return beyond_the_rows;
  const std::size_t row = row_of(time);
  return (values_[row + 1] - values_[row]) / (times_[row + 1] - times_[row]);
}

std::pair<double, double> Series::extremes(double from, double to) const {
  from = std::clamp(from, first_time(), last_time());
  to = std::clamp(to, first_time(), last_time());
  std::pair<double, double> found = std::minmax({at(from), at(to)});
  for (std::size_t row = row_of(from) + 1, end = row_of(to) + 1; row < end;) {
    const bool is_block = row % rows_per_block == 0 && row + rows_per_block <= end;
    const auto [least, largest] =
        is_block ? block_extremes_[row / rows_per_block] : std::pair(values_[row], values_[row]);
    found = {std::min(found.first, least), std::max(found.second, largest)};
    row += is_block ? rows_per_block : 1;
  }
  return found;
}

std::size_t Series::rows_between(double a, double b) const {
  const auto [first, last] = std::minmax({row_of(a), row_of(b)});
  return last - first;
}

Series Series::averaged(double width) const {
  // The integral up to each row. The first value is subtracted, since an offset would cost digits.
  const double level = values_.front();
  std::vector<double> integrals = {0};
  for (std::size_t row = 1; row < times_.size(); ++row) {
    integrals.push_back(integrals.back() + (times_[row] - times_[row - 1]) *
                                               ((values_[row] + values_[row - 1]) / 2 - level));
  }
  std::vector<double> means;
  for (const double time : times_) {
    const double from = std::max(time - width / 2, first_time());
    const double to = std::min(time + width / 2, last_time());
    const auto since_row = [&](double end) {
      const std::size_t row = row_of(end);
      return (end - times_[row]) * ((values_[row] + at(end)) / 2 - level);
    };
    const bool is_wide = to - from > 1e-9 * (last_time() - first_time());
    const double integral =
        integrals[row_of(to)] - integrals[row_of(from)] + since_row(to) - since_row(from);
    means.push_back(is_wide ? level + integral / (to - from) : at(time));
  }
  return {times_, std::move(means)};
}

Series Series::smoothed(double width) const {
  return averaged(width).averaged(width).averaged(width);
}

}  // namespace igrad
