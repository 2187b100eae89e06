#pragma once

#include <span>

#include "io/reports/summary.hpp"

namespace igrad {

/// From a quantity's values on at least three meshes, whose cells' widths increase. The case's own
/// has the width 1. Differences up to the `noise` mean nothing.
Summary::Estimate extrapolate(std::span<const double> widths, std::span<const double> values,
                              double noise);

}  // namespace igrad
