#pragma once

#include <span>
#include <vector>

#include "case/case.hpp"
#include "dg/metrics.hpp"
#include "mesh/convex_corners.hpp"

namespace igrad {

/// The convex edges of a mapped mesh, and the angle by which the wall turns away from the gas at
/// each. That angle is the sum of the angles of the cells around the edge, less pi; in 3D, its mean
/// along the edge. The geometry is smooth within an unrefined cell, so only edges of the unrefined
/// mesh can turn. Every rank has the whole list, and all functions but the const accessors are
/// collective.
class WallTurns {
 public:
  /// Lists the edges between two walls that turn by more than `least_angle`.
  WallTurns(const Case& setup, const Space& space, double least_angle);

  [[nodiscard]] const std::vector<double>& angles() const { return angles_; }
  /// The index in angles() of an edge of any level, or -1 if it is not listed.
  [[nodiscard]] int number_of(const Edge& edge) const;

  [[nodiscard]] std::vector<double> tangent(const Field& metrics_tangent) const;
  /// `by_angles` is this rank's share of the derivatives.
  void pull_back(std::vector<double> by_angles, const MetricGradient& by_metrics) const;

 private:
  /// The derivative of an edge's angle by one area vector at one of this rank's nodes.
  struct Slope {
    Edge edge;
    BatchLane cell;
    int node;
    int axis;
    Point by_area_vector;
    int number = -1;
  };

  /// What one cell adds to an edge of the unrefined mesh, weighted by its share of the length.
  struct Sector {
    Edge edge;
    double angle = 0;
    double walls = 0;  ///< How many of the cell's two faces at the edge are walls.
  };

  Sector measure(int cell, const Edge& edge, const Edge& whole, std::span<const Pack> walls);
  void list_turns(const std::vector<Sector>& sectors, double least_angle);

  const Space* space_;
  std::vector<Edge> edges_;  ///< Sorted.
  std::vector<double> angles_;
  std::vector<Slope> slopes_;
};

}  // namespace igrad
