#pragma once

#include <vector>
#include "base/box.hpp"
#include "dg/smoothing/smoothing_stencil.hpp"

namespace igrad {

/// Weights b along the radius with which  K(b q) / K(b),  for a plane smoothing K, keeps the
/// integral over the whole body. Far from the axis they are the root of the area.
class RadialWeights {
 public:
  RadialWeights(const Box& box, int level, const Basis& basis, const SourcePoints& source,
                const SmoothingStencil& stencil);

  [[nodiscard]] double at(int cell, std::size_t point) const;

 private:
  /// In cells.
  [[nodiscard]] double radius(int cell, double reference) const {
    return first_radius_ + cell + (reference + 1) / 2;
  }

  int power_;
  double first_radius_;
  std::vector<double> positions_;
  std::vector<double> near_axis_;  ///< By cell and point.
};

}  // namespace igrad
