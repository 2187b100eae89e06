#pragma once

#include <array>
#include <optional>
#include <vector>

#include "mesh/quadrant.hpp"

namespace igrad {

/// A convex edge of a solid; in 2D, a corner. A `stair` edge is one cell away from a concave edge,
/// as on a slanted surface that is made of whole cells. Any other convex edge is `lone`.
enum class ConvexEdge { none, stair, lone };

/// Where four quadrants meet; in 2D, a vertex. They extend from `lowest` along two axes.
struct Edge {
  Quadrant lowest;
  std::array<int, 2> axes = {};

  friend auto operator<=>(const Edge&, const Edge&) = default;
};

struct BoundaryEdge {
  Edge edge;
  ConvexEdge kind = ConvexEdge::none;  ///< As it is in the box, whatever a map makes of it.
};

/// The edges of a cell that lie on the boundary of the gas. In 3D the list also has the convex
/// edges that end at a vertex of the cell, unless the cell's own edge continues them in kind.
std::vector<BoundaryEdge> boundary_edges_at(const Quadrant& cell, const Box& box);

/// The edge of the unrefined mesh that an edge is a part of, if there is one. Both ends of a
/// periodic axis give the same answer.
std::optional<Edge> unrefined_edge_of(const Edge& edge, const Box& box);

}  // namespace igrad
