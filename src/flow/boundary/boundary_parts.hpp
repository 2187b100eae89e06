#pragma once

#include <vector>

#include "case/case.hpp"
#include "dg/space.hpp"

namespace igrad {

/// The lanes of a batch's boundary face on which one condition holds.
struct BoundaryPart {
  Pack lanes;
  BoundaryFace face;
  int number;  ///< The face's index in FaceLinks::boundary.
  const BoundaryCondition* condition;
};

/// The parts of this rank's boundary. The faces of a solid are walls. Collective.
std::vector<BoundaryPart> boundary_parts(const Case& setup, const Space& space);

/// For each boundary face, 1 in the lanes that are walls. Collective.
std::vector<Pack> wall_lanes(const Case& setup, const Space& space);

}  // namespace igrad
