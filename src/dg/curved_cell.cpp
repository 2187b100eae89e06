#include "dg/curved_cell.hpp"

#include <algorithm>

namespace igrad {

CurvedCell::CurvedCell(const Space& space, int cell) : space_(&space) {
  for (int node = 0; node < space.nodes_per_cell(); ++node)
    positions_.push_back(space.position(cell, node));
}

CurvedCell::Local CurvedCell::at(const Point& place) const {
  Local local;
  std::array<Point, 3> tangents = {};
  for (const NodeShare& share : polynomial_shares(*space_, place)) {
    // Small numbers leave less round-off.
    const Point offset = difference_of(positions_[share.node], positions_[0]);
    add_to_point(local.position, share.weight, offset);
    for (int axis = 0; axis < 3; ++axis) add_to_point(tangents[axis], share.slopes[axis], offset);
  }
  add_to_point(local.position, 1, positions_[0]);
  for (int axis = space_->dimension(); axis < 3; ++axis) tangents[axis][axis] = 1;
  std::array<Point, 3> normals = {};
  for (int axis = 0; axis < 3; ++axis)
    normals[axis] = cross_of(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3]);
  const double determinant = dot_of_points(tangents[0], normals[0]);
  for (int axis = 0; axis < space_->dimension(); ++axis)
    add_to_point(local.gradients[axis], 1 / determinant, normals[axis]);
  local.jacobian = std::abs(determinant);
  return local;
}

std::optional<Point> CurvedCell::place_of(const Point& position) const {
  const auto nearest = std::ranges::min_element(
      positions_, {}, [&](const Point& own) { return distance_between(own, position); });
  Point place = reference_place(*space_, static_cast<int>(nearest - positions_.begin()));
  double last_length = 1;
  for (int iteration = 0; iteration < 50; ++iteration) {
    const Local local = at(place);
    const Point miss = difference_of(position, local.position);
    double length = 0;
    for (int axis = 0; axis < space_->dimension(); ++axis) {
      // In a thin, bent cell, a full step would overshoot along the short axis.
      const double limit = std::max(std::abs(place[axis]), 1.0) / 2;
      const double step = dot_of_points(local.gradients[axis], miss);
      place[axis] += std::clamp(step, -limit, limit);
      length += std::abs(step);
    }
    if (!std::isfinite(length)) break;
    if (std::max(length, std::exchange(last_length, length)) < 1e-6) return place;
  }
  return std::nullopt;
}

Point CurvedCell::lengths() const {
  const std::vector<double>& nodes = space_->basis().nodes;
  const int n = space_->basis().size();
  Point lengths = {};
  for (int axis = 0, stride = 1; axis < space_->dimension(); ++axis, stride *= n) {
    for (int node = 0; node < std::ssize(positions_); ++node) {
      const int i = node / stride % n;
      if (i == 0) continue;
      const double chord = distance_between(positions_[node], positions_[node - stride]);
      lengths[axis] = std::max(lengths[axis], 2 * chord / (nodes[i] - nodes[i - 1]));
    }
  }
  return lengths;
}

Point reference_place(const Space& space, int node) {
  const int n = space.basis().size();
  Point place = {};
  for (int axis = 0; axis < space.dimension(); ++axis, node /= n)
    place[axis] = space.basis().nodes[node % n];
  return place;
}

Point position_in(const MetricView& terms, BatchLane cell, int node) {
  const auto packs = terms.position(cell.batch, node);
  return {packs[0][cell.lane], packs[1][cell.lane], packs[2][cell.lane]};
}

void add_by_position(const MetricGradient& by_metrics, BatchLane cell, int node, double factor,
                     const Point& derivatives) {
  std::array<Pack, 3> packs = {};
  for (int i = 0; i < 3; ++i) packs[i][cell.lane] = factor * derivatives[i];
  by_metrics.add(cell.batch, node, by_metrics.layout().position(), packs);
}

}  // namespace igrad
