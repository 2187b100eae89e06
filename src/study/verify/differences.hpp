#pragma once

#include <array>
#include <functional>
#include <optional>

namespace igrad {

/// Estimates a derivative, and its error, from three steps to each side of a point.
class FiniteDifferences {
 public:
  /// `function` takes the offset from the point, and gives nothing where it cannot be evaluated.
  /// `value` is its value at the point, which is known to `precision`. The step starts from the
  /// size of the point, and changes if that gives a poor estimate.
  static std::optional<FiniteDifferences> take(
      const std::function<std::optional<double>(double)>& function, double point, double value,
      double precision);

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

}  // namespace igrad
