#pragma once

#include "dg/metrics.hpp"

namespace igrad {

/// The metric terms that the positions of a mesh's nodes give, and their derivatives. The mesh must
/// not be refined.
class MetricTerms {
 public:
  /// `shape` holds each node's position, followed by its area in a duct, and must outlive this
  /// object. Under a symmetry, the radius is the first coordinate, and the terms still need their
  /// AxisCorrection. Collective.
  MetricTerms(const Field& shape, int radial_power);

  [[nodiscard]] Field values() const;
  [[nodiscard]] Field tangent(const Field& shape_tangent) const;
  /// Takes plain partial derivatives by the terms to those by the shape.
  [[nodiscard]] Field pull_back(const Field& by_terms) const;

 private:
  template <class Number>
  class Cells;

  const Field& shape_;
  const Space& space_;
  int radial_power_;
  MetricLayout layout_;
  double orientation_ = 1;  ///< -1 for a left-handed map.
};

}  // namespace igrad
