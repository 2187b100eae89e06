#pragma once

#include "dg/space.hpp"
#include "state/coefficients.hpp"

namespace igrad {

// The initial state reads other ranks' cells without communicating, so given positions and
// displacements are fetched for it beforehand. These functions are collective.

/// The case, with any given positions of all cells that the initial state on this space reads.
Case with_nodes_in_reach(const Case& setup, const Space& space);
/// The same for a direction's displacements.
ParameterVector with_nodes_in_reach(ParameterVector direction, const Case& setup,
                                    const Space& space);

}  // namespace igrad
