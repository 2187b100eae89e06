#pragma once

#include <span>
#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"
#include "problem/objective/surface_node.hpp"

namespace igrad {

struct SurfaceSensitivities {
  std::vector<double> exact;
  std::vector<double> smoothed;  ///< Averaged over a few faces.
};

/// The derivative of the objective by a displacement along the normal, per area, at rank 0's
/// `nodes` of a surface. The nodes in the cells at the surface follow a displacement by a share
/// that falls linearly across those cells.
///
/// `unrefined` is the case's space without refinement, and `by_positions` is as in ShapeGradient.
/// Collective.
SurfaceSensitivities sensitivities_at(std::span<const SurfaceNode> nodes, int surface,
                                      const Case& setup, const Space& unrefined,
                                      const Field& by_positions);

}  // namespace igrad
