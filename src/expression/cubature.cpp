#include "expression/cubature.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace igrad {
namespace {

constexpr std::size_t most_pieces = 4096;
constexpr double most_operations = 5e8;
/// Bounds stay infinite at a pole, even one that cancels, as in sin(r)/r.
constexpr int most_unbounded_pieces = 256;

/// Where a piece is divided. Exact halves could hold whole periods of a wave, whose samples can
/// look smooth.
constexpr double off_centre = 0.4817;

// Lobatto's five points include Simpson's three, so they give an estimate of Simpson's error.
constexpr double inner_point = 0.6546536707079771;  // sqrt(3/7)
constexpr std::array<double, 5> lobatto_points = {-1, -inner_point, 0, inner_point, 1};
constexpr std::array<double, 5> lobatto_weights = {0.1, 49.0 / 90, 32.0 / 45, 49.0 / 90, 0.1};

/// The error of Simpson's rule for the mean along a line, from the values at Lobatto's points.
double simpson_error(const std::array<double, 5>& f) {
  const double lobatto = std::inner_product(f.begin(), f.end(), lobatto_weights.begin(), 0.0) / 2;
  // Both rules give 0 for an odd function, resolved or not, so the odd part is tested separately.
  const double cubic = std::abs(inner_point * (f[4] - f[0]) - (f[3] - f[1]));
  const bool is_rough = cubic > 0.3 * (std::ranges::max(f) - std::ranges::min(f));
  return std::abs(lobatto - (f[0] + 4 * f[2] + f[4]) / 6) + (is_rough ? 0.1 * cubic : 0);
}

}  // namespace

double measure_of(const Region& region) {
  double measure = 1;
  for (const Bounds& range : region) measure *= range.width() > 0 ? range.width() : 1;
  return measure;
}

Cubature::Cubature(const Expression& expression, std::span<const double> parameters)
    : expression_(expression),
      parameters_(parameters),
      program_({expression}),
      bounds_(expression, parameters) {}

bool Cubature::varies(const Region& region, int axis) const {
  return region[axis].width() > 0 && uses_axis(expression_, axis);
}

void Cubature::sample(const Region& region, std::span<const double> points,
                      std::span<const double> weights) {
  std::size_t count = 1;
  for (int axis = 0; axis <= time_axis; ++axis) count *= varies(region, axis) ? points.size() : 1;
  values_.resize(count);
  shares_.assign(count, 1);
  std::size_t stride = 1;
  std::size_t per_time = count;
  for (int axis = 0; axis <= time_axis; ++axis) {
    coordinates_[axis].assign(count, region[axis].low);
    if (!varies(region, axis)) continue;
    if (axis == time_axis) per_time = stride;
    for (std::size_t first = 0, i = 0; first < count;
         first += stride, i = (i + 1) % points.size()) {
      std::fill_n(&coordinates_[axis][first], stride,
                  std::lerp(region[axis].low, region[axis].high, (points[i] + 1) / 2));
      for (double& share : std::span(shares_).subspan(first, stride)) share *= weights[i] / 2;
    }
    stride *= points.size();
  }
  for (std::size_t first = 0; first < count; first += per_time) {
    Points at{.parameters = parameters_, .time = coordinates_[time_axis][first], .count = per_time};
    for (int axis = 0; axis < time_axis; ++axis) at.variables[axis] = coordinates_[axis].data();
    program_.evaluate(at, std::array{&values_[first]});
  }
  std::ranges::replace_if(
      values_, [](double value) { return !std::isfinite(value); }, 0.0);
}

double Cubature::by_rule(const Region& region, std::span<const double> points,
                         std::span<const double> weights) {
  sample(region, points, weights);
  return measure_of(region) *
         std::inner_product(values_.begin(), values_.end(), shares_.begin(), 0.0);
}

Cubature::Piece Cubature::examine(const Region& region, double spatial_weight) {
  Piece piece{.region = region, .integral = by_rule(region, lobatto_points, lobatto_weights)};
  const double measure = measure_of(region);
  piece.peak_time = region[time_axis].low;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    piece.magnitude += measure * shares_[i] * std::abs(values_[i]);
    if (std::abs(values_[i]) <= piece.peak) continue;
    piece.peak = std::abs(values_[i]);
    piece.peak_time = coordinates_[time_axis][i];
  }
  std::size_t stride = 1;
  for (int axis = 0; axis <= time_axis; ++axis) {
    if (!varies(region, axis)) continue;
    double error = 0;
    for (std::size_t line = 0; line < values_.size() / 5; ++line) {
      const std::size_t first = line % stride + line / stride * stride * 5;
      std::array<double, 5> f = {};
      for (std::size_t i = 0; i < 5; ++i) f[i] = values_[first + i * stride];
      error += measure * shares_[first] / (lobatto_weights[0] / 2) * simpson_error(f);
    }
    error *= axis == time_axis ? 1 : spatial_weight;
    if (error > piece.error) std::tie(piece.error, piece.worst_axis) = std::pair(error, axis);
    stride *= 5;
  }
  if (values_.size() > 1)
    add_hidden_error(piece, {std::ranges::min(values_), std::ranges::max(values_)});
  return piece;
}

void Cubature::add_hidden_error(Piece& piece, Bounds sampled) {
  const Bounds possible = bounds_(piece.region);
  const double excess = std::max(possible.high - sampled.high, sampled.low - possible.low);
  const double error = excess * measure_of(piece.region);
  // Bounds that are merely loose exceed the samples by about their spread.
  if (excess <= 2 * sampled.width() || error <= piece.error) return;
  if (!std::isfinite(error) && ++unbounded_pieces_ > most_unbounded_pieces) return;
  piece.error = error;
  piece.is_error_sampled = false;

  // Divide along the axis that loosens the bounds most. Among near ties, take the widest axis.
  double best = -1;
  for (int axis = 0; axis <= time_axis; ++axis) {
    if (!varies(piece.region, axis)) continue;
    Region slice = piece.region;
    slice[axis] = {slice[axis].middle(), slice[axis].middle()};
    const double kept = bounds_(slice).width() / possible.width();
    const double gain = std::isnan(kept) ? 0 : 1 - kept;
    const double score = (gain + 0.01) * piece.region[axis].width() / whole_region_[axis].width();
    if (score > best) std::tie(best, piece.worst_axis) = std::pair(score, axis);
  }
}

std::vector<Cubature::Piece> Cubature::divide(const Region& region, const Tolerance& tolerance,
                                              std::span<const Bounds> gaps) {
  whole_region_ = region;
  unbounded_pieces_ = 0;
  std::vector<Piece> settled;
  std::vector<Piece> open;
  double magnitude = 0;
  const auto add = [&](const Piece& piece) {
    magnitude += piece.magnitude;
    if (piece.error <= tolerance.of_piece * piece.magnitude) return settled.push_back(piece);
    open.push_back(piece);
    std::ranges::push_heap(open, {}, &Piece::error);
  };
  for (std::size_t i = 0; i <= gaps.size(); ++i) {
    Region part = region;
    if (i > 0) part[time_axis].low = gaps[i - 1].high;
    if (i < gaps.size()) part[time_axis].high = gaps[i].low;
    if (!gaps.empty() && part[time_axis].width() <= 0) continue;
    Piece root = examine(part, tolerance.spatial_weight);
    if (varies(part, time_axis)) {  // The samples may all fall on one phase of a wave.
      root.error = std::numeric_limits<double>::infinity();
      root.worst_axis = time_axis;
      root.is_error_sampled = false;
    }
    add(root);
  }
  // A piece costs its samples, and as much as 100 more for its bounds.
  const std::size_t cost = expression_.nodes().size() * (values_.size() + 100);
  const std::size_t affordable =
      std::min(most_pieces, static_cast<std::size_t>(tolerance.effort * most_operations) / cost) +
      2 * gaps.size();
  while (!open.empty() && open.size() + settled.size() < affordable &&
         open.front().error > std::max(tolerance.absolute, tolerance.of_whole * magnitude)) {
    std::ranges::pop_heap(open, {}, &Piece::error);
    const Piece worst = open.back();
    open.pop_back();
    const Bounds range = worst.region[worst.worst_axis];
    if (range.width() < 1e-11 * region[worst.worst_axis].width()) {
      settled.push_back(worst);
      continue;
    }
    magnitude -= worst.magnitude;
    double rough_duration = worst.rough_duration;
    if (worst.is_error_sampled && worst.worst_axis == time_axis) {
      rough_duration =
          std::min(rough_duration, range.width() * std::pow(worst.magnitude / worst.error, 0.25));
    }
    const double cut = std::lerp(range.low, range.high, off_centre);
    std::array<Region, 2> parts = {worst.region, worst.region};
    parts[0][worst.worst_axis].high = parts[1][worst.worst_axis].low = cut;
    std::array pieces = {examine(parts[0], tolerance.spatial_weight),
                         examine(parts[1], tolerance.spatial_weight)};
    // Two rules can agree by chance, so a piece is not trusted while its parent was far off.
    const double doubt = std::abs(pieces[0].integral + pieces[1].integral - worst.integral) / 8 *
                         (worst.worst_axis == time_axis ? 1 : tolerance.spatial_weight);
    for (Piece& piece : pieces) {
      piece.rough_duration = rough_duration;
      if (doubt > piece.error) {
        piece.error = doubt;
        piece.worst_axis = worst.worst_axis;
        piece.is_error_sampled = false;
      }
      add(piece);
    }
  }
  settled.insert(settled.end(), open.begin(), open.end());
  return settled;
}

Cubature::Piece Cubature::whole(const Region& region, const Tolerance& tolerance) {
  Piece sum{region};
  for (const Piece& piece : divide(region, tolerance)) {
    sum.integral += piece.integral;
    sum.magnitude += piece.magnitude;
    // The pieces' errors have either sign.
    sum.error = std::hypot(sum.error, piece.error);
  }
  return sum;
}

}  // namespace igrad
