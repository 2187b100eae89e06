#pragma once

#include <string>
#include <vector>

#include "flow/equations.hpp"

namespace igrad {

// Whether a flow and the conditions on its open sides fit together. Both calls are collective.

/// Refuses a reservoir whose direction does not point into the gas.
void require_inward_directions(const TermList& terms, const Snapshot& flow);

/// A warning for each inflow or outflow whose state or pressure the gas beside it has not taken up,
/// and for each outflow that leaves a steady flow undetermined.
std::vector<std::string> boundary_warnings(const Equations& equations, const Snapshot& flow);

}  // namespace igrad
