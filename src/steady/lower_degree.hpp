#pragma once

#include <memory>

#include "flow/equations.hpp"

namespace igrad {

// The rougher problems through which a steady flow is approached. All calls are collective.

/// The case at a degree up to its own, without measurements or outputs. Its shocks are as many
/// nodes wide as the case's own, on cells that lack `missing_levels` of refinement.
std::unique_ptr<Case> rougher_case(MPI_Comm comm, const Case& setup, int degree,
                                   int missing_levels);

/// Whether all nodes have a positive volume. At a lower degree, thin curved cells may fold.
bool has_sound_cells(const Space& space);

/// A state at the nodes of other equations on the same mesh, with its floors if the degree differs.
Field state_in(const Equations& equations, const Field& state);

}  // namespace igrad
