#include "study/converge/extrapolation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace igrad {
namespace {

/// How a sequence is fitted, and how much of the fit's correction and of its misfit make the error.
/// The numbers were chosen on the problems of docs/convergence.md.
struct Rule {
  double weight_power;  ///< A mesh's weight in the fit is width^-weight_power.
  double correction_factor, misfit_factor;
};
constexpr Rule monotone_rule{2, 1.25, 0.5}, scattered_rule{0, 0.8, 1};

/// Shocks cause errors of first order. The fitted order stays near 1, or scatter would mislead it.
constexpr double lowest_order = 0.7, highest_order_with_shocks = 1.2;
/// The robust scheme's filter removes most scatter, and leaves errors of first and second order.
constexpr double highest_order_with_filter = 1.4;
/// A flow counts as smooth only if its values converge faster than smooth_order on all meshes.
constexpr double smooth_order = 3, highest_order = 8;

struct Fit {
  double limit = 0;
  double misfit = std::numeric_limits<double>::infinity();  ///< Weighted root mean square.
};

/// Fits limit + c × width^order to the values by least squares.
Fit fit_of_order(std::span<const double> widths, std::span<const double> values, double order,
                 double weight_power) {
  const auto mean = [&](const auto& term) {
    double sum = 0, weights = 0;
    for (std::size_t i = 0; i < widths.size(); ++i) {
      const double weight = std::pow(widths[i], -weight_power);
      sum += weight * term(std::pow(widths[i], order), values[i]);
      weights += weight;
    }
    return sum / weights;
  };
  const double mean_x = mean([](double x, double) { return x; });
  const double mean_y = mean([](double, double y) { return y; });
  const double slope = mean([&](double x, double y) { return (x - mean_x) * (y - mean_y); }) /
                       mean([&](double x, double) { return (x - mean_x) * (x - mean_x); });
  const double limit = mean_y - slope * mean_x;
  return {limit,
          std::sqrt(mean([&](double x, double y) { return std::pow(y - limit - slope * x, 2); }))};
}

Fit best_fit(std::span<const double> widths, std::span<const double> values, double highest,
             double weight_power) {
  Fit best;
  constexpr double spacing = 0.05;
  for (int i = 0; lowest_order + i * spacing < highest + spacing / 2; ++i) {
    const Fit fit = fit_of_order(widths, values, lowest_order + i * spacing, weight_power);
    if (fit.misfit < best.misfit) best = fit;
  }
  return best;
}

/// Whether every three neighbouring meshes show convergence of a higher order than `order`.
bool is_faster_than(double order, std::span<const double> widths, std::span<const double> changes) {
  const auto step = [&](std::size_t i) {
    return std::pow(widths[i + 1], order) - std::pow(widths[i], order);
  };
  for (std::size_t i = 0; i + 1 < changes.size(); ++i)
    if (std::abs(changes[i]) / step(i) >= std::abs(changes[i + 1]) / step(i + 1)) return false;
  return true;
}

bool have_settled(std::span<const double> values, std::span<const double> changes,
                  bool is_monotone) {
  if (is_monotone && std::abs(changes[0]) <= 1.1 * std::abs(changes[1])) return true;
  const auto does_not_shrink = [](double finer, double coarser) {
    return std::abs(finer) > 0.7 * std::abs(coarser);
  };
  if (std::ranges::adjacent_find(changes, does_not_shrink) == changes.end()) return true;
  const auto [least, most] = std::ranges::minmax(values.first(3));
  return most - least <= 0.01 * std::abs(values[0]);
}

}  // namespace

Summary::Estimate extrapolate(std::span<const double> widths, std::span<const double> values,
                              double noise, bool is_filtered) {
  const double own =
      values[static_cast<std::size_t>(std::ranges::find(widths, 1.0) - widths.begin())];
  Summary::Estimate estimate{{values.begin(), values.end()}, own, values[0], noise, true};
  std::vector<double> changes;
  for (std::size_t i = 0; i + 1 < values.size(); ++i) changes.push_back(values[i + 1] - values[i]);
  if (std::abs(changes[0]) <= noise && std::abs(own - values[0]) <= noise &&
      std::abs(changes[1]) <= std::max(noise, 1e-6 * std::abs(own)))
    return estimate;

  const bool is_monotone =
      std::ranges::all_of(changes, [&](double change) { return change * changes[0] > 0; });
  const Rule& rule = is_monotone ? monotone_rule : scattered_rule;
  if (is_faster_than(smooth_order, widths, changes)) {
    // The coarse meshes' errors are so large that only the finest ones tell of the limit.
    estimate.extrapolated =
        is_monotone ? best_fit(widths.first(3), values.first(3), highest_order, 0).limit
                    : fit_of_order(widths.first(2), values.first(2), smooth_order, 0).limit;
    estimate.error = std::max(noise, 2 * std::abs(own - estimate.extrapolated));
    return estimate;
  }
  const double highest = is_filtered ? highest_order_with_filter : highest_order_with_shocks;
  const Fit fit = best_fit(widths, values, highest, rule.weight_power);
  estimate.extrapolated = fit.limit;
  estimate.error = std::max(
      noise, rule.correction_factor * std::abs(own - fit.limit) + rule.misfit_factor * fit.misfit);
  if (is_filtered) {
    // Errors of first and second order may cancel on coarse meshes, so the finest two set a floor.
    const double at_first_order = std::abs(changes[0]) / (widths[1] - widths[0]);
    estimate.error = std::max(estimate.error, monotone_rule.correction_factor * at_first_order);
  }
  estimate.is_settled = have_settled(values, changes, is_monotone);
  return estimate;
}

}  // namespace igrad
