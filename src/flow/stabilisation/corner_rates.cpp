#include "flow/stabilisation/corner_rates.hpp"

#include <algorithm>
#include <numbers>

#include "base/dual.hpp"
#include "base/parallel.hpp"
#include "dg/axis_correction.hpp"

namespace igrad {
namespace {

// Between these turns of a wall, in radians, the damping rises from nothing to its full rate.
constexpr double gentle_turn = 15 * std::numbers::pi / 180;
constexpr double sharp_turn = 75 * std::numbers::pi / 180;

/// The share of the full rate at a turn, and its derivative by the angle.
Dual<double> strength_of_turn(double angle) {
  if (angle >= sharp_turn) return {1, 0};
  const Dual<double> rise = (Dual{angle, 1.0} - gentle_turn) / (sharp_turn - gentle_turn);
  return rise * rise * (3.0 - 2.0 * rise);
}

struct TouchedCorner {
  std::array<int, 2> axes;
  bool is_stair;
  int turn = -1;  ///< Its index in WallTurns, under a map.
  Dual<double> strength = {1, 0};
};

/// One of a cell's BandRates, with its derivative by the angle of `moving`.
///
/// A lone corner needs a high rate to keep the flow attached. Along a staircase that rate would
/// thicken the slow layer on the wall until it rolls up, which a little damping of the slope
/// prevents. Corners combine like independent chances, so that two full ones act as one.
Dual<double> rate_of_band(int band, std::span<const TouchedCorner> corners,
                          const TouchedCorner* moving = nullptr) {
  constexpr std::array lone_rates = {0.0, 4.0};
  constexpr std::array stair_rates = {0.04, 0.4};
  Dual<double> lone = {};
  Dual<double> stair = {};
  for (const TouchedCorner& corner : corners) {
    if (corner.axes[0] != band / 2 && corner.axes[1] != band / 2) continue;
    Dual<double>& sum = corner.is_stair ? stair : lone;
    sum += (1.0 - sum) * (&corner == moving ? corner.strength : Dual{corner.strength.value, 0.0});
  }
  return lone_rates[band % 2] * lone + stair_rates[band % 2] * stair * (1.0 - lone);
}

}  // namespace

CornerRates::CornerRates(const Case& setup, const Space& space)
    : numbers_(space.batch_count(), -1) {
  if (!setup.is_revised() || !(space.is_mapped() || setup.box.solid)) return;
  if (space.is_mapped()) turns_.emplace(setup, space, gentle_turn);
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) add_cell(space, cell);
  if (setup.map && setup.map->radial_power > 0 && space.dimension() == 2) add_axis(space);
  const auto is_sharp = [](double angle) { return angle >= sharp_turn; };
  if (turns_ && std::ranges::all_of(turns_->angles(), is_sharp)) turns_.reset();
}

int CornerRates::number_for(int batch) {
  if (numbers_[batch] < 0) {
    numbers_[batch] = static_cast<int>(values_.size());
    values_.emplace_back();
  }
  return numbers_[batch];
}

// A shock that crosses the axis leaves a thin streak of wrong entropy on it. Undamped, that streak
// makes a bow shock oscillate, and on fine meshes it makes the flow separate from the nose.
void CornerRates::add_axis(const Space& space) {
  constexpr double rate = 0.4;
  for (const BoundaryFace& face : space.links().boundary) {
    const Pack lanes = lanes_on_axis(space, face);
    if (!any_lane(lanes > 0)) continue;
    const int number = number_for(face.batch);
    values_[number][2 * face.axis() + 1] += rate * lanes;
  }
}

void CornerRates::add_cell(const Space& space, int cell) {
  std::vector<TouchedCorner> corners;
  for (const auto& [edge, kind] :
       boundary_edges_at(space.mesh().cells()[cell], space.mesh().box())) {
    TouchedCorner corner = {edge.axes, kind == ConvexEdge::stair};
    if (turns_) corner.turn = turns_->number_of(edge);
    if (turns_ ? corner.turn < 0 : kind == ConvexEdge::none) continue;
    if (turns_) corner.strength = strength_of_turn(turns_->angles()[corner.turn]);
    corners.push_back(corner);
  }
  if (corners.empty()) return;

  const auto [batch, lane] = space.batching().batch_lanes[cell];
  const int number = number_for(batch);
  for (int band = 0; band < 2 * space.dimension(); ++band) {
    values_[number][band][lane] = rate_of_band(band, corners).value;
    for (const TouchedCorner& corner : corners) {
      const double slope = rate_of_band(band, corners, &corner).derivative;
      if (slope != 0) slopes_.push_back({number, band, lane, corner.turn, slope});
    }
  }
}

CornerRates::List CornerRates::tangent(const Field* metrics_tangent) const {
  List changes(values_.size());
  if (!turns_ || metrics_tangent == nullptr) return changes;
  const std::vector<double> turning = turns_->tangent(*metrics_tangent);
  for (const Slope& slope : slopes_)
    changes[slope.number][slope.band][slope.lane] += slope.value * turning[slope.turn];
  return changes;
}

void CornerRates::pull_back(const List& by_rates, const MetricGradient& by_metrics) const {
  if (!turns_) return;
  std::vector<double> by_angles(turns_->angles().size());
  for (const Slope& slope : slopes_)
    by_angles[slope.turn] += slope.value * by_rates[slope.number][slope.band][slope.lane];
  turns_->pull_back(std::move(by_angles), by_metrics);
}

}  // namespace igrad
