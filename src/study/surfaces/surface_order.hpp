#pragma once

#include <vector>

#include "problem/objective/surface_node.hpp"

namespace igrad {

/// Puts all nodes of one surface in an order that does not depend on the partition, face by face.
/// In 2D they run along a side as the box's coordinate grows, and clockwise around each solid.
void order_along_surface(std::vector<SurfaceNode>& nodes, const Box& box, bool is_solid);

}  // namespace igrad
