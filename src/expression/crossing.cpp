#include "expression/crossing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace igrad {
namespace {

constexpr int random_attempts = 16;
constexpr int descent_attempts = 200;

/// Finds a point beyond the flip. Random points come first, and then a descent towards the flip,
/// which finds small regions too.
std::optional<InputPoint> find_other_side(const Switch& target, PointEvaluator& argument,
                                          const InputPoint& start, std::span<const int> coordinates,
                                          Sampler& sampler) {
  const double start_value = argument(start);
  if (std::isnan(start_value)) return std::nullopt;
  InputPoint nearest = start;
  double least = target.distance(start_value);
  double reach = 0.25;
  for (int attempt = 0; attempt < random_attempts + descent_attempts; ++attempt) {
    const bool descending = attempt >= random_attempts;
    const InputPoint trial = descending ? sampler.displace(nearest, coordinates, reach)
                                        : sampler.redraw(start, coordinates);
    const double value = argument(trial);
    if (!std::isnan(value) && target.side(value) != target.side(start_value)) return trial;
    const bool is_nearer = target.distance(value) < least;
    if (is_nearer) {
      nearest = trial;
      least = target.distance(value);
    }
    // The reach settles where one attempt in five succeeds.
    if (descending) reach = std::min(1.0, reach * (is_nearer ? 2 : 0.84));
  }
  return std::nullopt;
}

double resolution_of(const InputPoint& from, const InputPoint& to) {
  double worst = 1;
  for (std::size_t i = 0; i < from.size(); ++i) {
    if (from[i] == to[i]) continue;
    worst =
        std::max(worst, std::max(std::abs(from[i]), std::abs(to[i])) / std::abs(to[i] - from[i]));
  }
  return worst * std::numeric_limits<double>::epsilon();
}

}  // namespace

InputPoint Crossing::at(double fraction) const {
  InputPoint sample;
  for (std::size_t i = 0; i < sample.size(); ++i) sample[i] = std::lerp(from[i], to[i], fraction);
  return sample;
}

std::optional<Crossing> find_crossing(const Switch& target, PointEvaluator& argument,
                                      const InputPoint& start, std::span<const int> coordinates,
                                      Sampler& sampler) {
  const auto end = find_other_side(target, argument, start, coordinates, sampler);
  if (!end) return std::nullopt;
  Crossing crossing{.from = start, .to = *end, .resolution = resolution_of(start, *end)};
  const double start_side = target.side(argument(start));
  while (crossing.after - crossing.before > crossing.resolution) {
    const double middle = (crossing.before + crossing.after) / 2;
    const bool has_flipped = target.side(argument(crossing.at(middle))) != start_side;
    (has_flipped ? crossing.after : crossing.before) = middle;
  }
  // The edge of a region where the argument is undefined is no flip.
  if (std::isnan(argument(crossing.at(crossing.after)))) return std::nullopt;
  return crossing;
}

}  // namespace igrad
