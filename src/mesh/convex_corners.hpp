#pragma once

#include <array>

#include "mesh/quadrant.hpp"

namespace igrad {

/// A convex edge of a solid; in 2D, a corner. A `stair` edge is one cell away from a concave edge,
/// as on a slanted surface that is made of whole cells. Any other convex edge is `lone`.
enum class ConvexEdge { none, stair, lone };

/// For each axis, the highest kind of edge that touches the cell and is perpendicular to that axis.
/// In 2D an edge is perpendicular to both axes.
std::array<ConvexEdge, 3> convex_edges_at(const Quadrant& cell, const Box& box);

}  // namespace igrad
