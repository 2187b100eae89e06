#pragma once

#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"

namespace igrad {

// A split is a quadrant that the next mesh divides. Each function gives this rank's share.

/// Keeps the present refinement, and splits the cells in which refine.where is positive at a node.
std::vector<Quadrant> splits_for_region(const Case& setup, const Space& space);

/// Refines wherever the state's shocks and contacts, and those that inflows are about to send in,
/// can travel within `duration`. The splits in `for_fronts` are widened in the same way.
/// Collective.
std::vector<Quadrant> splits_for_state(const Case& setup, const Field& state, double time,
                                       double duration, std::vector<Quadrant> for_fronts = {});

/// Keeps the cells at the axis on the finest level. Their first nodes have a made-up radius, so
/// mortars and transfers would not conserve there.
void add_splits_at_axis(const Case& setup, const Space& present, std::vector<Quadrant>& splits);

}  // namespace igrad
