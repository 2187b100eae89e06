#pragma once

#include <functional>

#include "dg/smoothing/smoothing_stencil.hpp"

namespace igrad {

/// From a continuous function's slopes at equally spaced SourcePoints, computes what a
/// SmoothingStencil removes from the function: its polynomial fit in each cell, minus its smoothed
/// values. The result integrates to 0 for any slopes. A slope is the change over one spacing of the
/// points.
class SlopeStencil {
 public:
  /// A function of the stencil's entry and of the source point.
  using Factor = std::function<double(int, int)>;

  /// The arguments and the entries are those of the SmoothingStencil.
  SlopeStencil(const Basis& basis, const SourcePoints& source, std::optional<int> period,
               double width);

  /// The weights for a row of cells that is not periodic, if the function is multiplied by b before
  /// the smoothing K. The result must still be divided by K(b).
  [[nodiscard]] std::vector<Matrix> weighted(const Factor& b) const {
    return restoring(endless_.weights, b);
  }

  std::vector<Matrix> weights;
  std::vector<Matrix> by_width;

 private:
  [[nodiscard]] std::vector<Matrix> restoring(const std::vector<Matrix>& smoothing,
                                              const Factor& b) const;

  SmoothingStencil endless_;
  Matrix fit_;  ///< The polynomial fit, at each node, of a step from 0 to 1 at each source point.
};

}  // namespace igrad
