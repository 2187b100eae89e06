#include "mesh/convex_corners.hpp"

#include <algorithm>

namespace igrad {
namespace {

/// A place outside the box counts as its periodic image or its mirror image.
bool lies_in_solid(Quadrant place, const Box& box) {
  for (int axis = 0; axis < box.dimension; ++axis) {
    const int count = cells_along(place, box, axis);
    int& index = place.index[axis];
    index = box.periodic[axis] ? (index + count) % count : std::clamp(index, 0, count - 1);
  }
  return !holds_gas(place, box);
}

Quadrant quadrant_at(const Edge& edge, int along_first, int along_second) {
  Quadrant place = edge.lowest;
  place.index[edge.axes[0]] += along_first;
  place.index[edge.axes[1]] += along_second;
  return place;
}

bool is_on_boundary(const Edge& edge, const Box& box) {
  for (const int axis : edge.axes) {
    const int index = edge.lowest.index[axis];
    if (!box.periodic[axis] && (index < 0 || index + 1 == cells_along(edge.lowest, box, axis)))
      return true;
  }
  for (int number = 0; box.solid && number < 4; ++number) {
    if (lies_in_solid(quadrant_at(edge, number % 2, number / 2), box)) return true;
  }
  return false;
}

ConvexEdge kind_of(const Edge& place, const Box& box) {
  const auto is_solid = [&](int along_first, int along_second) {
    return box.solid && lies_in_solid(quadrant_at(place, along_first, along_second), box);
  };
  ConvexEdge edge = ConvexEdge::none;
  for (int number = 0; number < 4; ++number) {
    const int i = number % 2;
    const int j = number / 2;
    if (!is_solid(i, j)) continue;
    if (edge != ConvexEdge::none) return ConvexEdge::none;
    // It is a stair if, past the gas beside either face of the solid quadrant, the solid goes on.
    const bool is_stair = is_solid(1 - i, 3 * j - 1) || is_solid(3 * i - 1, 1 - j);
    edge = is_stair ? ConvexEdge::stair : ConvexEdge::lone;
  }
  return edge;
}

}  // namespace

std::vector<BoundaryEdge> boundary_edges_at(const Quadrant& cell, const Box& box) {
  std::vector<BoundaryEdge> edges;
  for (int first = 0; first < box.dimension; ++first) {
    for (int second = first + 1; second < box.dimension; ++second) {
      for (int number = 0; number < 4; ++number) {
        Edge own = {cell, {first, second}};
        own.lowest = quadrant_at(own, -(number % 2), -(number / 2));
        ConvexEdge own_kind = ConvexEdge::none;
        if (is_on_boundary(own, box)) {
          own_kind = kind_of(own, box);
          edges.push_back({own, own_kind});
        }
        for (int layer = -1; box.dimension == 3 && layer <= 1; layer += 2) {
          Edge next = own;
          next.lowest.index[3 - first - second] += layer;
          const ConvexEdge kind = kind_of(next, box);
          if (kind > own_kind) edges.push_back({next, kind});
        }
      }
    }
  }
  return edges;
}

std::optional<Edge> unrefined_edge_of(const Edge& edge, const Box& box) {
  Edge whole = {edge.lowest.ancestor(0), edge.axes};
  const Quadrant highest = quadrant_at(edge, 1, 1).ancestor(0);
  for (const int axis : edge.axes) {
    if (highest.index[axis] == whole.lowest.index[axis]) return std::nullopt;
  }
  for (int axis = 0; axis < box.dimension; ++axis) {
    int& index = whole.lowest.index[axis];
    if (box.periodic[axis]) index = (index + box.cells[axis]) % box.cells[axis];
  }
  return whole;
}

}  // namespace igrad
