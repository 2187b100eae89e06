#pragma once

#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"

namespace igrad {

// Each gives this rank's share of the splits from which Mesh builds the next mesh.

/// Keeps the cells, and splits those where refine.where is positive at a node.
std::vector<Quadrant> splits_for_region(const Case& setup, const Space& space);

/// Resolves the shocks and contacts of the state at a time, and those that its inflows are about to
/// send in, wherever they can travel within the duration. The splits that it is given count as
/// fronts too. Collective.
std::vector<Quadrant> splits_for_state(const Case& setup, const Field& state, double time,
                                       double duration, std::vector<Quadrant> for_fronts = {});

/// Keeps the cells at the axis on the finest level. Their first nodes have a made-up radius, so
/// mortars and transfers would not conserve there.
void add_splits_at_axis(const Case& setup, const Mesh& present, std::vector<Quadrant>& splits);

}  // namespace igrad
