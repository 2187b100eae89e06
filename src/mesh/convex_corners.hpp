#pragma once

#include <array>

#include "mesh/quadrant.hpp"

namespace igrad {

/// A convex edge of a solid; in 2D, a corner. That of a `stair` is one cell away from a concave
/// edge, as all along a slanted surface that is made of whole cells.
enum class ConvexEdge { none, stair, lone };

/// By axis: the last kind of edge that touches the cell and lies across that axis. In 2D an edge
/// lies across both axes.
std::array<ConvexEdge, 3> convex_edges_at(const Quadrant& cell, const Box& box);

}  // namespace igrad
