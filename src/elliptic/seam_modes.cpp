#include "elliptic/seam_modes.hpp"

#include <cmath>

namespace igrad {
namespace {

double root_of_weight(const Space& space, const BlockModes& block, double alpha, int level,
                      const SeamMode& seam) {
  if (seam.face_count == space.dimension()) return 0;
  double mass = std::ldexp(1.0, -level * space.dimension());
  double energy = 1;
  double penalised = 1;
  for (int axis = 0; axis < space.dimension(); ++axis) {
    const double scale = std::ldexp(2 / space.mesh().box().cell_width(axis), level);
    const double factor = alpha * scale * scale;
    if (seam.sides[axis] >= 0) {
      mass *= 2 * block.ramp.mass;
      energy += factor * block.ramp.stiffness / block.ramp.mass;
      penalised += factor * block.ramp.penalised_stiffness / block.ramp.mass;
    } else {
      energy += factor * block.eigenvalues[seam.factors[axis]];
      penalised += factor * block.eigenvalues[seam.factors[axis]];
    }
  }
  // The functions of an edge overlap those of its four faces.
  const double damping = seam.face_count == 2 ? 0.7 : 1;
  // Where the penalty is small beside the mass, the cell blocks need no help.
  const double missed = 1 - energy / penalised;
  return missed * std::sqrt(damping / (mass * energy));
}

}  // namespace

std::vector<SeamMode> seam_modes_of(const Space& space) {
  std::vector<SeamMode> modes;
  for_each_seam_mode(space.dimension(), space.basis().size(),
                     [&](const SeamMode& mode) { modes.push_back(mode); });
  return modes;
}

SeamRoots seam_roots_of(const Space& space, const BlockModes& block, double alpha) {
  SeamRoots roots(space.mesh().finest_level() + 1);
  for (const SeamMode& mode : seam_modes_of(space)) {
    for (int level = 0; level < std::ssize(roots); ++level) {
      roots[level].push_back(root_of_weight(space, block, alpha, level, mode));
    }
  }
  return roots;
}

}  // namespace igrad
