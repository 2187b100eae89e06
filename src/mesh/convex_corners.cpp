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

/// The kind of edge at the centre of the 2 x 2 quadrants that extend from `lowest` along two axes.
ConvexEdge edge_amid(const Quadrant& lowest, int first_axis, int second_axis, const Box& box) {
  const auto is_solid = [&](int along_first, int along_second) {
    Quadrant place = lowest;
    place.index[first_axis] += along_first;
    place.index[second_axis] += along_second;
    return lies_in_solid(place, box);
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

std::array<ConvexEdge, 3> convex_edges_at(const Quadrant& cell, const Box& box) {
  std::array<ConvexEdge, 3> edges = {};
  if (!box.solid) return edges;
  // In 3D, an edge of the layer above or below still touches the cell at a vertex.
  const int layers = box.dimension == 3 ? 1 : 0;
  for (int first = 0; first < box.dimension; ++first) {
    for (int second = first + 1; second < box.dimension; ++second) {
      for (int layer = -layers; layer <= layers; ++layer) {
        for (int number = 0; number < 4; ++number) {
          Quadrant lowest = cell;
          lowest.index[first] -= number % 2;
          lowest.index[second] -= number / 2;
          lowest.index[3 - first - second] += layer;
          const ConvexEdge edge = edge_amid(lowest, first, second, box);
          for (const int axis : {first, second}) edges[axis] = std::max(edges[axis], edge);
        }
      }
    }
  }
  return edges;
}

}  // namespace igrad
