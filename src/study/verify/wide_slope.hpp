#pragma once

#include <functional>
#include <optional>

namespace igrad {

/// A function's slopes over a wide step to each side of a point. They show its trend, where the
/// exact derivative may show only its roughness.
struct WideSlope {
  /// The arguments are those of FiniteDifferences::take(). The step is 3% of the point, or 0.03
  /// where that is 0, and is shortened if the function cannot be evaluated so far away.
  static std::optional<WideSlope> take(const std::function<std::optional<double>(double)>& function,
                                       double point, double value);

  [[nodiscard]] double slope() const { return (below + above) / 2; }
  /// Whether the derivative differs from the slope by more than 10%, and by more than the
  /// function's curvature or the `uncertainty` of its values can explain.
  [[nodiscard]] bool differs_from(double derivative, double uncertainty) const;

  double step = 0;
  double below = 0;
  double above = 0;
};

}  // namespace igrad
