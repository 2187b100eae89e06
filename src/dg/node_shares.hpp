#pragma once

#include <vector>

#include "dg/space.hpp"

namespace igrad {

/// A node's part in the interpolation to a place in the reference cell.
struct NodeShare {
  double weight = 1;
  int node = 0;
  Point slopes = {};  ///< The derivatives of the weight by the place.
};

/// The shares in the cell's polynomial. The place may lie outside the cell.
std::vector<NodeShare> polynomial_shares(const Space& space, const Point& place);

/// The shares in the multilinear interpolation between the nearest nodes. None is negative.
std::vector<NodeShare> linear_shares(const Space& space, const Point& place);

}  // namespace igrad
