#pragma once

#include <string>
#include <vector>

#include "flow/equations.hpp"

namespace igrad {

/// A warning for each wall whose boundary layer the mesh does not resolve, and for each whose
/// velocity points through it. Collective.
std::vector<std::string> wall_warnings(const Equations& equations, const Snapshot& flow);

}  // namespace igrad
