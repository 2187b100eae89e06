#pragma once

#include <span>

#include "io/reports/summary.hpp"

namespace igrad {

/// From a quantity's values on at least three meshes, whose cells' widths increase. The case's own
/// has the width 1. FiniteDifferences up to the `noise` mean nothing.
/// `is_filtered` tells that the values come from the robust scheme with its filter.
Summary::Estimate extrapolate(std::span<const double> widths, std::span<const double> values,
                              double noise, bool is_filtered = false);

}  // namespace igrad
