#pragma once

#include <optional>
#include <vector>

#include "base/points.hpp"
#include "dg/metrics.hpp"
#include "dg/node_shares.hpp"

namespace igrad {

/// The shape of one cell of a mapped space: the polynomial through the positions of its nodes.
class CurvedCell {
 public:
  /// The map from the reference cell, near one place.
  struct Local {
    Point position = {};
    std::array<Point, 3> gradients = {};  ///< Those of the reference coordinates.
    double jacobian = 0;                  ///< Its magnitude.
  };

  CurvedCell(const Space& space, int cell);

  [[nodiscard]] const std::vector<Point>& positions() const { return positions_; }
  [[nodiscard]] Local at(const Point& place) const;
  /// The place that the polynomial takes to a position, if Newton's method finds one. It may lie
  /// outside the reference cell.
  [[nodiscard]] std::optional<Point> place_of(const Point& position) const;
  /// The cell's length along each axis, if it were stretched everywhere as much as anywhere.
  [[nodiscard]] Point lengths() const;

 private:
  const Space* space_;
  std::vector<Point> positions_;
};

/// A node's place in the reference cell.
Point reference_place(const Space& space, int node);

/// A node's position in a field of metric terms, or its tangent in a tangent of such a field.
Point position_in(const MetricView& terms, BatchLane cell, int node);

/// Adds `factor` times some partial derivatives by the position of one cell's node.
void add_by_position(const MetricGradient& by_metrics, BatchLane cell, int node, double factor,
                     const Point& derivatives);

}  // namespace igrad
