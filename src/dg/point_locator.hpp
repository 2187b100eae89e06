#pragma once

#include <vector>

#include "dg/periods.hpp"

namespace igrad {

/// One of the cells that share a point.
struct PointInCell {
  int cell = 0;
  Point place = {};      ///< In the reference cell, or just beyond a boundary of the gas.
  double share = 1;      ///< The shares of all cells on all ranks sum to 1.
  CellIndex image = {};  ///< The cell holds the point's image so many periods away.
};

/// This rank's cells around a point of the box.
std::vector<PointInCell> cells_at(const Space& space, const Point& in_box);

/// The nearest place to which a cell's polynomials may be extrapolated.
Point within_reach(const Space& space, Point place);

/// Finds physical positions in a mapped space.
class PointLocator {
 public:
  /// Collective.
  explicit PointLocator(const Space& space);

  [[nodiscard]] const Periods& periods() const { return periods_; }
  /// The diagonal of the smallest box around the gas.
  [[nodiscard]] double extent() const { return extent_; }
  /// A lower bound of the distance from a position to a cell.
  [[nodiscard]] double least_distance(int cell, const Point& position) const {
    return distance_between(balls_[cell].centre, position) - balls_[cell].radius;
  }

  /// This rank's cells around a position. The cells only approximate a curved boundary, so they
  /// also take a position that lies slightly beyond it. Collective.
  [[nodiscard]] std::vector<PointInCell> cells_at(const Point& position) const;

 private:
  struct Ball {
    Point centre = {};
    double radius = 0;
  };

  [[nodiscard]] std::optional<Point> place_in(int cell, const Point& position) const;

  const Space* space_;
  double extent_;
  Periods periods_;
  std::vector<Ball> balls_;  ///< Each encloses a cell.
};

}  // namespace igrad
