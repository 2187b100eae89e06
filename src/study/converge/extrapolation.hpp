#pragma once

#include <span>

#include "io/reports/summary.hpp"

namespace igrad {

/// Extrapolates a quantity's values on three or more meshes to a cell width of 0. The widths must
/// increase, and the case's own mesh has the width 1. Differences below `noise` are ignored.
/// `is_filtered` tells that the values come from the robust scheme with its filter.
Summary::Estimate extrapolate(std::span<const double> widths, std::span<const double> values,
                              double noise, bool is_filtered = false);

}  // namespace igrad
