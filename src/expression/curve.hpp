#pragma once

#include <compare>
#include <cstddef>
#include <span>
#include <utility>

namespace igrad {

/// A function of one number s, whose coefficients are consecutive parameters. Outside [0, 1] it
/// keeps its end values. The spans given to its methods hold one number for every parameter.
struct Curve {
  /// A broken line, a clamped cubic B-spline with equally spaced knots, or a Bernstein polynomial.
  enum class Kind { linear, spline, bernstein };

  /// Beyond this many entries, the binomial coefficients of a Bernstein polynomial overflow.
  static constexpr int most_bernstein_entries = 1000;

  Kind kind = Kind::linear;
  int first = 0;  ///< The parameter that is the first coefficient.
  int count = 0;
  int order = 0;  ///< How often the function has been differentiated with respect to s.

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy misreads the generated comparisons.
  auto operator<=>(const Curve&) const = default;

  [[nodiscard]] Curve slope() const { return {kind, first, count, order + 1}; }
  /// Each coefficient acts over at least one of this many equal parts of [0, 1].
  [[nodiscard]] int intervals() const { return kind == Kind::spline ? count - 3 : count - 1; }
  [[nodiscard]] bool is_among(std::size_t parameter_count) const {
    return std::cmp_less_equal(first + count, parameter_count);
  }
  [[nodiscard]] std::span<const double> entries(std::span<const double> parameters) const {
    return parameters.subspan(first, count);
  }

  /// Adds the function's value at each s to `sums`. The function is linear in the parameters, so
  /// their tangents give its tangent.
  void add_values(std::span<const double> parameters, std::span<const double> s,
                  double* sums) const;
  /// The transpose of add_values(). A point whose seed is 0 adds nothing.
  void add_transpose(std::span<const double> s, const double* seeds,
                     std::span<double> gradient) const;
  /// Bounds on the values between two arguments. They close in as the arguments approach.
  [[nodiscard]] std::pair<double, double> extremes(std::span<const double> parameters, double from,
                                                   double to) const;
};

}  // namespace igrad
