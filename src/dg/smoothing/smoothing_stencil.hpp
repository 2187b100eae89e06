#pragma once

#include <optional>
#include <vector>

#include "dg/basis.hpp"

namespace igrad {

/// Where along a cell the values stand that are to be smoothed, and their weights, for [-1, 1].
struct SourcePoints {
  /// The nodes, for 0; or else the ends of so many equal parts.
  SourcePoints(const Basis& basis, int parts_per_edge);

  std::vector<double> positions;
  std::vector<double> weights;
  /// In cells. A narrower kernel could not carry the points' values to the nodes.
  double least_width = 0;
};

/// Smooths values along a row of equal cells, so that a step becomes
/// tanh(x / width). A node's weights are positive and sum to 1, and the integral is kept.
struct SmoothingStencil {
  /// The width is in cells. A row without a period is endless.
  SmoothingStencil(const Basis& basis, const SourcePoints& source, std::optional<int> period,
                   double width);

  /// Entry k takes values from the cell that lies first_offset + k above. None comes twice.
  int first_offset = 0;
  std::vector<Matrix> weights;
  std::vector<Matrix> by_width;  ///< Their derivatives.
};

/// A run of cells with a mirror at either end.
struct MirroredRun {
  int first = 0;
  int end = 0;

  /// The cell that a place in the endless row of images shows, and the number of mirrors between
  /// them, negative below.
  [[nodiscard]] std::pair<int, int> fold(int place) const {
    const int length = end - first;
    const int image = (place - first - (place < first ? length - 1 : 0)) / length;
    const int within = place - first - image * length;
    return {image % 2 == 0 ? first + within : end - 1 - within, image};
  }
};

}  // namespace igrad
