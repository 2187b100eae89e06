#pragma once

#include <vector>
#include "base/box.hpp"
#include "dg/smoothing/smoothing_stencil.hpp"

namespace igrad {

/// Weights b along the radius, for a cylindrical or spherical symmetry. With a plane smoothing K,
/// K(b q) / K(b) has the same integral over the whole body as q. Far from the axis, b is the square
/// root of the area.
class RadialWeights {
 public:
  /// `first_radii`, if given, are the radii that weight the first cell's nodes, in cell widths.
  RadialWeights(const Box& box, int level, const Basis& basis, const SourcePoints& source,
                const SmoothingStencil& stencil, const std::vector<double>& first_radii = {});

  [[nodiscard]] double at(int cell, std::size_t point) const;

 private:
  /// The radius, in cell widths, at a coordinate in [-1, 1] within a cell.
  [[nodiscard]] double radius(int cell, double reference) const {
    return first_radius_ + cell + (reference + 1) / 2;
  }

  int power_;
  double first_radius_;
  std::vector<double> positions_;
  std::vector<double> near_axis_;  ///< By cell and point.
};

}  // namespace igrad
