#pragma once

#include <array>
#include <vector>

#include "dg/space.hpp"
#include "elliptic/block_modes.hpp"

namespace igrad {

/// One cell's part of a seam function (see Seams). It is a product of one function of
/// BlockModes::seam_basis for each axis, of which at least one is a ramp to a face.
struct SeamMode {
  int mode = 0;  ///< The mode's index in the cell, with x fastest as for nodes.
  int face_count = 0;
  std::array<int, 3> factors = {};
  /// The side that the ramp along each axis leads to, or -1.
  std::array<int, 3> sides = {-1, -1, -1};

  constexpr SeamMode(int dimension, int n, int number) : mode(number) {
    for (int axis = 0; axis < dimension; ++axis, number /= n) {
      factors[axis] = number % n;
      for (const int side : {0, 1}) {
        if (factors[axis] == BlockModes::ramp_to(side, n)) sides[axis] = side;
      }
      face_count += sides[axis] >= 0 ? 1 : 0;
    }
  }

  /// The first (0) or second (1) face that the mode's ramps lead to. The two faces of an edge are
  /// in cyclic order, so that each face is the first face of equally many modes.
  [[nodiscard]] constexpr int face(int which) const {
    int axis = 0;
    while (sides[axis] < 0 || (face_count == 2 && sides[(axis + 1) % 3] < 0)) ++axis;
    axis = (axis + which) % 3;
    return 2 * axis + sides[axis];
  }
};

/// Calls visit(mode) for all seam modes, and returns their number. The order is by first face, with
/// the modes of edges first within each face; the modes of corners come last. There are no seam
/// modes in 1D or at degree 1, where all would be corners, which the coarse space handles.
constexpr int for_each_seam_mode(int dimension, int n, const auto& visit) {
  if (dimension == 1 || n == 2) return 0;
  int count = 0;
  const auto visit_all = [&](int face_count, int face) {
    for (int number = 0; number < n * n * (dimension == 3 ? n : 1); ++number) {
      const SeamMode mode(dimension, n, number);
      if (mode.face_count != face_count || (face >= 0 && mode.face(0) != face)) continue;
      visit(mode);
      ++count;
    }
  };
  for (int face = 0; face < 2 * dimension; ++face) {
    for (int face_count = dimension - 1; face_count > 0; --face_count) visit_all(face_count, face);
  }
  visit_all(dimension, -1);
  return count;
}

constexpr int seam_mode_count(int dimension, int n) {
  return for_each_seam_mode(dimension, n, [](const SeamMode& /*mode*/) {});
}

std::vector<SeamMode> seam_modes_of(const Space& space);

/// The square root of the Jacobi weight of each seam function, by level of refinement and then in
/// the order of the seam modes. It holds between cells of that level, and is 0 for corners.
using SeamRoots = std::vector<std::vector<double>>;
SeamRoots seam_roots_of(const Space& space, const BlockModes& block, double alpha);

}  // namespace igrad
