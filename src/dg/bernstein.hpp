#pragma once

#include <optional>
#include <vector>

#include "base/box.hpp"

namespace igrad {

/// A polynomial on the unit cube, by its Bernstein coefficients. Its values lie between the least
/// and the largest coefficient, and the coefficients at the corners are values.
struct BernsteinPolynomial {
  /// Adds `factor` times the product of two polynomials, whose degrees must add up to this one's.
  /// A polynomial without coefficients takes that degree.
  void add_product(double factor, const BernsteinPolynomial& a, const BernsteinPolynomial& b);

  /// A point at which the polynomial does not exceed the bound, or comes so close to it that
  /// subdivision cannot tell. Nothing if the polynomial is above the bound everywhere.
  [[nodiscard]] std::optional<Point> point_not_above(double bound) const;

  CellIndex counts = {1, 1, 1};           ///< The degree plus 1, along each axis.
  std::vector<double> coefficients = {};  ///< x fastest.
};

}  // namespace igrad
