#pragma once

#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// Smooths nodal values along a periodic row of equal cells, so that a step becomes
/// tanh(x / width). A node's weights are positive and sum to 1, and the integral is kept.
struct SmoothingStencil {
  /// The width is in cells.
  SmoothingStencil(const Basis& basis, int cell_count, double width);

  /// Entry k takes values from the cell that lies first_offset + k above. None comes twice.
  int first_offset = 0;
  std::vector<Matrix> weights;
  std::vector<Matrix> by_width;  ///< Their derivatives.
};

}  // namespace igrad
