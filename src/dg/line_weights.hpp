#pragma once

#include <functional>
#include <span>
#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// The matrix of piecewise linear interpolation from the ascending points `from` to the points
/// `to`.
Matrix linear_interpolation_between(std::span<const double> from, std::span<const double> to);

/// The row that maps a line's nodal values to `weight` times their Legendre coefficient `mode`.
std::vector<double> coefficient_row(const Basis& basis, int mode, double weight = 1);

/// Weights that map a line's nodal values to the integral of their polynomial times a window, over
/// the part [low, high] of the reference interval. The window must be smooth over the distance
/// `scale`. To keep all weights from being negative, the polynomial is blended with the piecewise
/// linear interpolant as far as needed.
std::vector<double> weights_under_window(const Basis& basis,
                                         const std::function<double(double)>& window, double low,
                                         double high, double scale);

}  // namespace igrad
