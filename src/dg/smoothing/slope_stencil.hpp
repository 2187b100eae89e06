#pragma once

#include <functional>

#include "dg/smoothing/smoothing_stencil.hpp"

namespace igrad {

/// Takes a continuous function's slope, on a lattice, to what a SmoothingStencil removes from that
/// function: its polynomial fit in each cell, less its smoothed values. That has no integral,
/// whatever the slope. Slopes are changes over one part of the lattice.
class SlopeStencil {
 public:
  /// Of an entry and a point of the lattice.
  using Factor = std::function<double(int, int)>;

  /// The arguments and the entries are those of the SmoothingStencil.
  SlopeStencil(const Basis& basis, const SourcePoints& source, std::optional<int> period,
               double width);

  /// For a row without a period, in which the function is multiplied by b before the smoothing K.
  /// The result must still be divided by K(b).
  [[nodiscard]] std::vector<Matrix> weighted(const Factor& b) const {
    return restoring(endless_.weights, b);
  }

  std::vector<Matrix> weights;
  std::vector<Matrix> by_width;

 private:
  [[nodiscard]] std::vector<Matrix> restoring(const std::vector<Matrix>& smoothing,
                                              const Factor& b) const;

  SmoothingStencil endless_;
  Matrix fit_;  ///< By node, of a step from 0 to 1 at each point of the lattice.
};

}  // namespace igrad
