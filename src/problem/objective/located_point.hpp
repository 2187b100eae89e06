#pragma once

#include <vector>

#include "case/case.hpp"
#include "dg/point_locator.hpp"

namespace igrad {

/// Where a point is, in the box and in space; or the tangent of that, or a gradient by it.
struct Whereabouts {
  void add(double factor, const Whereabouts& more) {
    add_to_point(in_box, factor, more.in_box);
    add_to_point(position, factor, more.position);
  }

  Point in_box = {};
  Point position = {};
};

/// How a point in one curved cell follows a change of shape. A point that is fixed in space moves
/// through the box, and a point of the box moves through space.
class PointMotion {
 public:
  PointMotion(const Space& space, const PointInCell& point, bool is_fixed_in_space);

  [[nodiscard]] Whereabouts tangent(const MetricView& moves,
                                    const PeriodVectors& period_moves) const;
  /// The transpose of tangent().
  void pull_back(const Whereabouts& derivatives, const MetricGradient& by_metrics,
                 PeriodVectors& by_periods) const;

 private:
  BatchLane cell_;
  CellIndex image_;
  bool is_fixed_in_space_;
  std::vector<NodeShare> shares_;
  std::array<Point, 3> box_gradients_ = {};
};

/// The point of a measurement in a mapped space. All but `cells` is the same on every rank.
struct LocatedPoint {
  /// Refuses a point that is not in the gas, and a width that does not suit it. Collective.
  LocatedPoint(const Integral& integral, const Space& space, const PointLocator& locator);

  std::vector<PointInCell> cells;
  Whereabouts whereabouts;
  double cell_length = 0;  ///< The largest of the cells that hold the point.
};

/// The points of a list of measurements. Without a map or without points, it holds none.
struct LocatedPoints {
  /// Collective.
  LocatedPoints(const std::vector<Integral>& integrals, const Space& space);

  std::optional<PointLocator> locator;
  std::vector<std::optional<LocatedPoint>> points;  ///< By measurement.
};

/// Refuses a case with a measurement or a gauge that cannot be located. Collective.
void require_points_in_gas(const Case& setup, const Space& space);

}  // namespace igrad
