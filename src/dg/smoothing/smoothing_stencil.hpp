#pragma once

#include <optional>
#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// The points of a cell, in [-1, 1], that hold the values to be smoothed, and their quadrature
/// weights.
struct SourcePoints {
  /// The points are the ends of so many equal parts, or the nodes if `parts_per_edge` is 0.
  SourcePoints(const Basis& basis, int parts_per_edge);

  std::vector<double> positions;
  std::vector<double> weights;
  /// The least smoothing width, in cells, that can carry the points' values to the nodes.
  double least_width = 0;
};

/// Smooths values along a row of equal cells, so that a step becomes
/// tanh(x / width). A node's weights are positive and sum to 1, and the integral is kept.
struct SmoothingStencil {
  /// The width is in cells. A row without a period is endless.
  SmoothingStencil(const Basis& basis, const SourcePoints& source, std::optional<int> period,
                   double width);

  /// How many cells the stencil reads on each side at most, for any source points.
  static int most_cells_reached(double width);

  /// Entry k takes values from the cell at the offset first_offset + k. No cell comes twice.
  int first_offset = 0;
  std::vector<Matrix> weights;
  std::vector<Matrix> by_width;  ///< The weights' derivatives by the width.
};

/// A run of cells with a mirror at either end.
struct MirroredRun {
  int first = 0;
  int end = 0;

  /// Maps an index in the endless row of mirror images to the cell that it shows. Also returns the
  /// number of reflections on the way, which is negative below the run.
  [[nodiscard]] std::pair<int, int> fold(int place) const {
    const int length = end - first;
    const int image = (place - first - (place < first ? length - 1 : 0)) / length;
    const int within = place - first - image * length;
    return {image % 2 == 0 ? first + within : end - 1 - within, image};
  }
};

}  // namespace igrad
