#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"
#include "dg/space.hpp"
#include "physics/model.hpp"

namespace igrad {

/// The largest of |a - b| / (a + b) for density and bulk modulus, and of the velocities' difference
/// over the sum of the sound speeds.
double change_between(const FlowPoint<double, 3>& a, const FlowPoint<double, 3>& b,
                      const Gas<double>& gas);

/// Warns of a large initial jump that neither the mesh nor initial.smoothing resolves. Collective,
/// and the same on all ranks.
std::optional<std::string> jump_warning(const Case& setup, const Space& space);

}  // namespace igrad
