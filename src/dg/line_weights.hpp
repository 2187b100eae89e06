#pragma once

#include <functional>
#include <span>
#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// Takes the values at ascending points to those of the broken line through them.
Matrix linear_interpolation_between(std::span<const double> from, std::span<const double> to);

/// Takes a line's nodal values to the integral of their polynomial times a window, over the part
/// [low, high] of the reference interval. The window must be smooth over the distance `scale`.
/// No weight is negative: where one would be, the polynomial is blended with the broken line.
std::vector<double> weights_under_window(const Basis& basis,
                                         const std::function<double(double)>& window, double low,
                                         double high, double scale);

}  // namespace igrad
