#pragma once

#include <array>
#include <functional>
#include <optional>

namespace igrad {

/// Takes the offset from a point, and gives nothing where it cannot be evaluated.
using OffsetFunction = std::function<std::optional<double>(double)>;

/// Estimates a derivative, and its error, from three steps to each side of a point.
class FiniteDifferences {
 public:
  /// `value` is the function's value at the point, which is known to `precision`. The step starts
  /// from the size of the point, and changes if that gives a poor estimate.
  static std::optional<FiniteDifferences> take(const OffsetFunction& function, double point,
                                               double value, double precision);

  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] double derivative() const { return central(0); }
  /// A cautious estimate of the error of derivative(), from truncation and noise.
  [[nodiscard]] double error() const;

  /// The order at which  f(x + e) - f(x) - e * slope  falls with e: 2 for the true slope, 1 for a
  /// wrong one. Nothing if the remainders are lost in noise, as for a linear function.
  [[nodiscard]] std::optional<double> taylor_order(double slope) const;

 private:
  static constexpr int levels = 3;

  [[nodiscard]] double central(int level) const;
  [[nodiscard]] double noise() const;

  double step_ = 0;
  double precision_ = 0;
  /// The function's change at plus and minus step * 2^level.
  std::array<double, levels> above_ = {};
  std::array<double, levels> below_ = {};
};

/// A function's slopes over a wide step to each side of a point. They show its trend, where the
/// exact derivative may show only its roughness.
struct WideSlope {
  /// The arguments are those of FiniteDifferences::take(). The step is 3% of the point, or 0.03
  /// where that is 0, and is shortened if the function cannot be evaluated so far away.
  static std::optional<WideSlope> take(const OffsetFunction& function, double point, double value);

  [[nodiscard]] double slope() const { return (below + above) / 2; }
  /// Whether the derivative differs from the slope by more than 10%, and by more than the
  /// function's curvature or the `uncertainty` of its values can explain.
  [[nodiscard]] bool differs_from(double derivative, double uncertainty) const;

  double step = 0;
  double below = 0;
  double above = 0;
};

}  // namespace igrad
