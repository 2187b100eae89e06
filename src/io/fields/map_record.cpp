#include "io/fields/map_record.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <numbers>

#include "base/points.hpp"

namespace igrad {
namespace {

int samples_per_axis(int dimension) { return std::array{128, 24, 10}.at(dimension - 1); }

/// The longest edge of the box around the points that are finite.
double extent_of(const std::vector<Point>& points) {
  double extent = 0;
  for (int axis = 0; axis < 3; ++axis) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const Point& point : points) {
      if (!std::isfinite(point[axis])) continue;
      low = std::min(low, point[axis]);
      high = std::max(high, point[axis]);
    }
    extent = std::max(extent, high - low);
  }
  return extent;
}

}  // namespace

// Chebyshev's points crowd at the sides, where the bodies are, and no wave has its zeros at them.
std::vector<Point> MapRecord::sample_fractions(int dimension) {
  const int count = samples_per_axis(dimension);
  std::vector<Point> fractions(std::lround(std::pow(count, dimension)));
  for (int sample = 0; sample < std::ssize(fractions); ++sample) {
    for (int axis = 0, rest = sample; axis < dimension; ++axis, rest /= count)
      fractions[sample][axis] = (1 - std::cos(std::numbers::pi * (rest % count) / (count - 1))) / 2;
  }
  return fractions;
}

MapRecord MapRecord::identity(const Box& box) {
  MapRecord record{box, sample_fractions(box.dimension)};
  for (Point& sample : record.samples) {
    for (int axis = 0; axis < box.dimension; ++axis)
      sample[axis] = box.origin[axis] + box.size[axis] * sample[axis];
  }
  return record;
}

std::optional<MapRecord> MapRecord::read(const Hdf5Input& file, const std::string& group,
                                         const Box& box) {
  if (!file.has_attribute(group, "map_samples")) return std::nullopt;
  MapRecord record = identity(box);
  const std::vector<double> numbers = file.numbers(group, "map_samples");
  if (numbers.size() != record.samples.size() * box.dimension)
    file.reject("is damaged: its map_samples has the wrong length. Write it again");
  for (std::size_t i = 0; i < numbers.size(); ++i)
    record.samples[i / box.dimension][i % box.dimension] = numbers[i];
  return record;
}

Hdf5Attribute MapRecord::attribute(const std::string& group) const {
  std::vector<double> numbers;
  for (const Point& sample : samples)
    numbers.insert(numbers.end(), sample.begin(), sample.begin() + box.dimension);
  return {group, "map_samples", numbers};
}

bool MapRecord::is_identity() const {
  return std::ranges::equal(samples, identity(box).samples, [&](const Point& a, const Point& b) {
    return distance_between(a, b) <= 1e-10 * box.longest_edge() + 1e-14 * distance_between(b, {});
  });
}

std::optional<std::string> MapRecord::large_difference_to(const MapRecord& other) const {
  const int count = samples_per_axis(box.dimension);
  const double extent = extent_of(samples);
  std::optional<int> worst;
  double worst_excess = 1;
  const auto consider = [&](int sample, double excess) {
    if (!(excess > worst_excess)) return;
    worst = sample;
    worst_excess = excess;
  };
  for (int i = 0; i < std::ssize(samples); ++i) {
    consider(i, distance_between(samples[i], other.samples[i]) / (0.1 * extent));
    for (int axis = 0, stride = 1; axis < box.dimension; ++axis, stride *= count) {
      if (i / stride % count == 0) continue;
      const Point own = difference_of(samples[i], samples[i - stride]);
      const Point others = difference_of(other.samples[i], other.samples[i - stride]);
      const double length = std::max(distance_between(own, {}), distance_between(others, {}));
      consider(i, distance_between(own, others) / (0.5 * length + 1e-12 * extent));
    }
  }
  if (!worst) return std::nullopt;
  return fmt::format("{} lies at {} in the file, and at {} in the case",
                     describe_box_place(identity(box).samples[*worst], box.dimension),
                     describe(samples[*worst], box.dimension),
                     describe(other.samples[*worst], box.dimension));
}

std::string describe_box_place(const Point& place, int dimension) {
  if (dimension == 1) return fmt::format("xi = {:.6g}", place[0]);
  return fmt::format("(xi, eta{}) = ({:.6g})", dimension == 2 ? "" : ", zeta",
                     fmt::join(place.begin(), place.begin() + dimension, ", "));
}

}  // namespace igrad
