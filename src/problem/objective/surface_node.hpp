#pragma once

#include "mesh/quadrant.hpp"

namespace igrad {

/// A node of a cell's face on the boundary, as an integral over the surface sees it.
struct SurfaceNode {
  Quadrant cell;
  int face = 0;
  int node = 0;  ///< Among the nodes of the cell.
  Point position = {};
  Point normal = {};
  double area = 0;
  double density = 0;
  Point velocity = {};
  double pressure = 0;
  double traction = 0;
  Point force = {};
  double heat_flux = 0;
};

}  // namespace igrad
