#include "study/verify/differences.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {

std::optional<FiniteDifferences> FiniteDifferences::take(const OffsetFunction& function,
                                                         double point, double value,
                                                         double precision) {
  const auto with_step = [&](double step) -> std::optional<FiniteDifferences> {
    FiniteDifferences differences;
    // A power of two adds to the point with the least rounding.
    differences.step_ = std::exp2(std::round(std::log2(step)));
    differences.precision_ = precision;
    for (int level = 0; level < levels; ++level) {
      const std::optional<double> above = function(std::ldexp(differences.step_, level));
      const std::optional<double> below = function(-std::ldexp(differences.step_, level));
      if (!above || !below) return std::nullopt;
      differences.above_[level] = *above - value;
      differences.below_[level] = *below - value;
    }
    return differences;
  };

  const double size = point == 0 ? 1 : std::abs(point);
  std::optional<FiniteDifferences> best;
  for (const double step : {3e-5 * size, 1e-6 * size, std::max(1e-3 * size, 3e-5)}) {
    const std::optional<FiniteDifferences> trial = with_step(step);
    if (trial && (!best || trial->error() < best->error())) best = trial;
    if (best && best->error() <= 1e-5 * std::abs(best->derivative())) break;
  }
  return best;
}

double FiniteDifferences::central(int level) const {
  return (above_[level] - below_[level]) / std::ldexp(2 * step_, level);
}

// A smooth function's even part grows fourfold as the step doubles. Any departure is noise.
double FiniteDifferences::noise() const {
  const auto even = [&](int level) { return above_[level] + below_[level]; };
  return precision_ +
         std::max(std::abs(even(1) - 4 * even(0)), std::abs(even(2) - 4 * even(1)) / 4) / 4;
}

double FiniteDifferences::error() const {
  const double truncation =
      std::max(std::abs(central(1) - central(0)), std::abs(central(2) - central(1)) / 2);
  return 2 * (truncation + noise() / step_);
}

std::optional<double> FiniteDifferences::taylor_order(double slope) const {
  const auto remainder = [&](int level) {
    const double linear = std::ldexp(step_, level) * slope;
    return std::max(std::abs(above_[level] - linear), std::abs(below_[level] + linear));
  };
  if (remainder(1) <= 4 * noise()) return std::nullopt;
  return std::log2(remainder(2) / remainder(1));
}

std::optional<WideSlope> WideSlope::take(const OffsetFunction& function, double point,
                                         double value) {
  for (const double share : {0.03, 0.003}) {
    const double step = share * (point == 0 ? 1 : std::abs(point));
    const std::optional<double> low = function(-step);
    const std::optional<double> high = low ? function(step) : std::nullopt;
    if (high) return WideSlope{step, (value - *low) / step, (*high - value) / step};
  }
  return std::nullopt;
}

bool WideSlope::differs_from(double derivative, double uncertainty) const {
  return std::abs(derivative - slope()) >
         std::max({0.1 * std::abs(slope()), std::abs(above - below) / 2, uncertainty / step});
}

}  // namespace igrad
