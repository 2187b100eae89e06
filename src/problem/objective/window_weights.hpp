#pragma once

#include <map>
#include <vector>

#include "dg/space.hpp"

namespace igrad {

/// A window is cut off at so many widths from its centre, where it has fallen to 1e-11.
inline constexpr double window_reach = 5;

/// Weights by batch and then by node. Batches without any weight are left out.
using NodeWeights = std::map<int, std::vector<Pack>>;

/// This rank's weights for the mean over the gas under the window exp(-(r / width)^2). They are not
/// negative, and sum to 1 over the ranks. For a space without a map. Collective.
NodeWeights window_weights(const Space& space, const Point& centre, double width);

}  // namespace igrad
