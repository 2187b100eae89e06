#include "expression/curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace igrad {
namespace {

using Extremes = std::pair<double, double>;

/// An argument that rounding has put this far outside [0, 1] still gets the slope of the end.
constexpr double end_margin = 1e-10;

/// Whether the curve is 0 at s, because it is a slope beyond the ends.
bool vanishes_at(const Curve& curve, double s) {
  return curve.order > 0 && (s < -end_margin || s > 1 + end_margin);
}

void widen(Extremes& range, double value) {
  range = {std::min(range.first, value), std::max(range.second, value)};
}

/// A B-spline between two neighbouring knots. A broken line is a B-spline of degree 1.
class SplineInterval {
 public:
  SplineInterval(const Curve& curve, int index) : curve_(curve), index_(index) {}

  /// A NaN stays NaN, and belongs to the first interval.
  static double in_intervals(const Curve& curve, double s) {
    return std::clamp(s, 0.0, 1.0) * curve.intervals();
  }
  static int index_at(const Curve& curve, double place) {
    return place > 0 ? std::min(static_cast<int>(place), curve.intervals() - 1) : 0;
  }

  [[nodiscard]] int degree() const { return curve_.count - curve_.intervals(); }

  /// The weights of the interval's coefficients, by the recurrence of Cox and de Boor. Its last
  /// levels differentiate instead of interpolating.
  [[nodiscard]] std::array<double, 4> weights(double place) const {
    if (curve_.order > degree()) return {};
    std::array<double, 4> result = {1};
    for (int level = 1; level <= degree(); ++level) {
      const bool differentiates = level > degree() - curve_.order;
      const double rate = static_cast<double>(level) * curve_.intervals();
      double carried = 0;
      for (int k = 0; k < level; ++k) {
        const double left = std::max(index_ + k + 1 - level, 0);
        const double right = std::min(index_ + k + 1, curve_.intervals());
        const double share = result[k] / (right - left);
        result[k] = carried + share * (differentiates ? -rate : right - place);
        carried = share * (differentiates ? rate : place - left);
      }
      result[level] = carried;
    }
    return result;
  }

  /// Sums differences from the weightiest coefficient, so that equal coefficients give a value that
  /// is exactly constant. The search for time steps would try to resolve any rounding noise.
  [[nodiscard]] double at(std::span<const double> parameters, double place) const {
    const std::array<double, 4> shares = weights(place);
    const double* own = &parameters[curve_.first + index_];
    const double base = own[std::ranges::max_element(shares) - shares.begin()];
    double sum = 0;
    for (int k = 0; k <= degree(); ++k) sum += shares[k] * (own[k] - base);
    return curve_.order == 0 ? base + sum : sum;
  }

  /// A cubic lies within the hull of its four Bezier points.
  void widen_by(std::span<const double> parameters, double from, double to, Extremes& range) const {
    from = std::max<double>(from, index_);
    to = std::min<double>(to, index_ + 1);
    const SplineInterval slope(curve_.slope(), index_);
    const double third = (to - from) / curve_.intervals() / 3;
    for (const auto& [place, reach] : {std::pair(from, third), std::pair(to, -third)}) {
      const double value = at(parameters, place);
      widen(range, value);
      widen(range, value + reach * slope.at(parameters, place));
    }
  }

 private:
  Curve curve_;
  int index_;
};

Extremes spline_extremes(const Curve& curve, std::span<const double> parameters, double from,
                         double to) {
  constexpr int most_examined = 8;
  from = SplineInterval::in_intervals(curve, from);
  to = SplineInterval::in_intervals(curve, to);
  const int first = SplineInterval::index_at(curve, from);
  const int last = SplineInterval::index_at(curve, to);
  const SplineInterval start(curve, first);
  if (curve.order == 0 && last - first > most_examined) {
    const auto [least, largest] = std::ranges::minmax(
        curve.entries(parameters).subspan(first, last - first + start.degree() + 1));
    return {least, largest};
  }
  const double value = start.at(parameters, from);
  Extremes range = {value, value};
  for (int index = first; index <= last; ++index)
    SplineInterval(curve, index).widen_by(parameters, from, to, range);
  return range;
}

/// Every coefficient of a Bernstein polynomial acts on every point, so points are taken in blocks
/// whose loops vectorise.
constexpr std::size_t block_size = 8;
using PointBlock = std::array<double, block_size>;

/// Calls visit(entry, factor, basis). The entry's weight at the points is factor * basis, summed
/// over the calls. A derivative is a polynomial of lower degree in the entries' differences.
void for_each_bernstein_weight(const Curve& curve, const PointBlock& s, const auto& visit) {
  const int degree = curve.count - 1 - curve.order;
  if (degree < 0) return;
  double first_factor = 1;
  for (int k = 1; k <= curve.order; ++k) first_factor *= -(degree + k);
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): mostly unused, and costly to clear.
  std::array<PointBlock, Curve::most_bernstein_entries> falling;
  falling[degree].fill(1);
  for (int i = degree; i > 0; --i) {
    for (std::size_t p = 0; p < block_size; ++p) falling[i - 1][p] = falling[i][p] * (1 - s[p]);
  }
  PointBlock rising = falling[degree];
  for (int i = 0; i <= degree; ++i) {
    const double ratio = (degree - i) / (i + 1.0);
    PointBlock basis = {};
    for (std::size_t p = 0; p < block_size; ++p) {
      basis[p] = rising[p] * falling[i][p];
      rising[p] *= s[p] * ratio;
    }
    double factor = first_factor;
    for (int k = 0; k < curve.order; ++k) {
      visit(i + k, factor, basis);
      factor *= (k - curve.order) / (k + 1.0);
    }
    visit(i + curve.order, factor, basis);
  }
}

void add_bernstein_values(const Curve& curve, std::span<const double> entries,
                          std::span<const double> s, double* sums) {
  PointBlock places = {};
  PointBlock base = {};  // See SplineInterval::at().
  for (std::size_t p = 0; p < s.size(); ++p) {
    places[p] = std::clamp(s[p], 0.0, 1.0);
    base[p] =
        entries[s[p] > 0 ? static_cast<std::size_t>(std::rint(places[p] * curve.intervals())) : 0];
  }
  PointBlock sum = {};
  for_each_bernstein_weight(curve, places, [&](int entry, double factor, const PointBlock& basis) {
    for (std::size_t p = 0; p < block_size; ++p)
      sum[p] += factor * basis[p] * (entries[entry] - base[p]);
  });
  for (std::size_t p = 0; p < s.size(); ++p) {
    if (!vanishes_at(curve, s[p])) sums[p] += curve.order == 0 ? base[p] + sum[p] : sum[p];
  }
}

void add_bernstein_transpose(const Curve& curve, std::span<const double> s, const double* seeds,
                             double* by_entries) {
  PointBlock places = {};
  PointBlock weights = {};
  for (std::size_t p = 0; p < s.size(); ++p) {
    if (seeds[p] == 0 || vanishes_at(curve, s[p])) continue;
    places[p] = std::clamp(s[p], 0.0, 1.0);
    weights[p] = seeds[p];
  }
  for_each_bernstein_weight(curve, places, [&](int entry, double factor, const PointBlock& basis) {
    by_entries[entry] +=
        factor * std::transform_reduce(basis.begin(), basis.end(), weights.begin(), 0.0);
  });
}

/// De Casteljau's subdivision gives the coefficients of the part, whose hull holds its values.
Extremes bernstein_extremes(const Curve& curve, std::span<const double> entries, double from,
                            double to) {
  std::vector<double> points(entries.begin(), entries.end());
  for (int k = 0; k < curve.order; ++k) {
    const auto degree = static_cast<double>(points.size() - 1);
    if (degree == 0) return {0, 0};
    for (std::size_t i = 0; i + 1 < points.size(); ++i)
      points[i] = degree * (points[i + 1] - points[i]);
    points.pop_back();
  }
  const auto keep_beyond = [&](double s) {
    for (std::size_t end = points.size() - 1; end > 0; --end) {
      for (std::size_t i = 0; i < end; ++i) points[i] += s * (points[i + 1] - points[i]);
    }
  };
  keep_beyond(from);
  std::ranges::reverse(points);
  keep_beyond((1 - to) / (1 - from));
  const auto [least, largest] = std::ranges::minmax(points);
  return {least, largest};
}

}  // namespace

void Curve::add_values(std::span<const double> parameters, std::span<const double> s,
                       double* sums) const {
  if (kind == Kind::bernstein) {
    for (std::size_t p = 0; p < s.size(); p += block_size) {
      add_bernstein_values(*this, entries(parameters),
                           s.subspan(p, std::min(block_size, s.size() - p)), sums + p);
    }
    return;
  }
  for (std::size_t p = 0; p < s.size(); ++p) {
    if (vanishes_at(*this, s[p])) continue;
    const double place = SplineInterval::in_intervals(*this, s[p]);
    sums[p] += SplineInterval(*this, SplineInterval::index_at(*this, place)).at(parameters, place);
  }
}

void Curve::add_transpose(std::span<const double> s, const double* seeds,
                          std::span<double> gradient) const {
  if (kind == Kind::bernstein) {
    for (std::size_t p = 0; p < s.size(); p += block_size) {
      add_bernstein_transpose(*this, s.subspan(p, std::min(block_size, s.size() - p)), seeds + p,
                              &gradient[first]);
    }
    return;
  }
  for (std::size_t p = 0; p < s.size(); ++p) {
    if (seeds[p] == 0 || vanishes_at(*this, s[p])) continue;
    const double place = SplineInterval::in_intervals(*this, s[p]);
    const int index = SplineInterval::index_at(*this, place);
    const SplineInterval interval(*this, index);
    const std::array<double, 4> weights = interval.weights(place);
    for (int k = 0; k <= interval.degree(); ++k)
      gradient[first + index + k] += seeds[p] * weights[k];
  }
}

std::pair<double, double> Curve::extremes(std::span<const double> parameters, double from,
                                          double to) const {
  if (order > 0 && (to < -end_margin || from > 1 + end_margin)) return {0, 0};
  const double low = from > 0 ? std::min(from, 1.0) : 0;
  const double high = to < 1 ? std::max(to, 0.0) : 1;
  Extremes range = {0, 0};
  if (low >= high) {
    add_values(parameters, {&low, 1}, &range.first);
    range.second = range.first;
  } else {
    range = kind == Kind::bernstein ? bernstein_extremes(*this, entries(parameters), low, high)
                                    : spline_extremes(*this, parameters, low, high);
  }
  if (vanishes_at(*this, from) || vanishes_at(*this, to)) widen(range, 0);
  return range;
}

}  // namespace igrad
