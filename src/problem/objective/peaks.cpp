#include "problem/objective/peaks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/dual.hpp"

namespace igrad {
namespace {

/// The cubic counts in full while the curvatures at its two inner samples are within this factor.
constexpr double most_curvature_ratio = 4;

/// The curve over one interval of four samples, in the fraction s of that interval:
/// start + s rise + s (1 - s) (bulge + s skew).
template <class Number>
struct Arc {
  Arc(std::span<const double> t, const std::array<Number, 4>& f, int interval)
      : start(f[interval]), rise(f[interval + 1] - f[interval]) {
    const auto slope = [&](int i) { return (f[i + 1] - f[i]) / (t[i + 1] - t[i]); };
    const auto bend = [&](int i) { return (slope(i) - slope(i + 1)) / (t[i + 2] - t[i]); };
    const Number early = bend(0);
    const Number late = bend(1);
    if (!(value_of(early) > 0 && value_of(late) > 0)) return;
    const Number ratio = value_of(early) < value_of(late) ? early / late : late / early;
    const double length = t[interval + 1] - t[interval];
    const Number share = length * length *
                         choose(most_curvature_ratio * value_of(ratio) < 1,
                                most_curvature_ratio * ratio, Number{} + 1.0);
    // Newton's form, from the three samples that include the interval.
    const Number third = (late - early) / (t[3] - t[0]);
    const double other = interval == 0 ? t[2] : interval == 1 ? t[0] : t[1];
    bulge = share * ((interval == 2 ? late : early) + third * (t[interval] - other));
    skew = share * third * length;
  }

  [[nodiscard]] Number at(double s) const {
    return start + s * rise + s * (1 - s) * (bulge + s * skew);
  }

  Number start;
  Number rise;
  Number bulge = {};
  Number skew = {};
};

/// The fraction at which the arc has a maximum; it lies outside (0, 1) if there is none.
double place_of_top(const Arc<double>& arc) {
  const double slope = arc.rise + arc.bulge;
  const double half_curvature = arc.bulge - arc.skew;
  const double root = std::sqrt(half_curvature * half_curvature + 3 * arc.skew * slope);
  return half_curvature > 0 ? slope / (half_curvature + root)
                            : (root - half_curvature) / (3 * arc.skew);
}

}  // namespace

Peak peak_between_samples(std::span<const double> times, std::span<const double> values) {
  const auto largest = std::ranges::max_element(values);
  Peak peak{*largest, largest - values.begin()};
  const std::int64_t count = std::ssize(values);
  for (std::int64_t step = 0; count >= 4 && step + 1 < count; ++step) {
    const std::int64_t first = std::clamp<std::int64_t>(step - 1, 0, count - 4);
    const auto interval = static_cast<int>(step - first);
    const std::array near = {values[first], values[first + 1], values[first + 2],
                             values[first + 3]};
    const Arc<double> arc(times.subspan(first), near, interval);
    const double top = place_of_top(arc);
    if (!(top > 0 && top < 1 && arc.at(top) > peak.value)) continue;
    // The arc is level at its top, so the motion of the top adds nothing to the derivatives.
    const auto height = [&](const std::array<Dual<double>, 4>& samples) {
      return Arc(times.subspan(first), samples, interval).at(top);
    };
    peak = {arc.at(top), first, std::get<0>(gradient_of(height, near))};
  }
  return peak;
}

Peaks::Peaks(std::size_t count, bool looks_between_samples)
    : interpolates(looks_between_samples && count > 0),
      values(count, -std::numeric_limits<double>::infinity()),
      steps(count) {}

void Peaks::see(std::int64_t step, double time, std::span<const double> now) {
  if (interpolates) samples.add(time, now);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (now[i] <= values[i] || std::isnan(values[i])) continue;
    values[i] = now[i];
    steps[i] = static_cast<double>(step);
  }
}

std::vector<Peak> Peaks::found() const {
  std::vector<Peak> peaks;
  for (std::size_t i = 0; i < values.size(); ++i) {
    peaks.push_back(interpolates && std::isfinite(values[i])
                        ? peak_between_samples(samples.times, samples.column(i))
                        : Peak{values[i], static_cast<std::int64_t>(steps[i])});
  }
  return peaks;
}

}  // namespace igrad
