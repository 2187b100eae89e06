#include "study/verify/wide_slope.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {

std::optional<WideSlope> WideSlope::take(
    const std::function<std::optional<double>(double)>& function, double point, double value) {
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
