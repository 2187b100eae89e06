#pragma once

#include <array>
#include <vector>

#include "dg/space.hpp"
#include "elliptic/block_modes.hpp"

namespace igrad {

/// A product of functions of BlockModes::seam_basis, of which at least one is a ramp to a face.
struct SeamMode {
  int mode = 0;  ///< Its place in the cell, as for nodes.
  int face_count = 0;
  std::array<int, 3> factors = {};
  std::array<int, 3> sides = {-1, -1, -1};  ///< Of the ramp along each axis, if there is one.

  constexpr SeamMode(int dimension, int n, int number) : mode(number) {
    for (int axis = 0; axis < dimension; ++axis, number /= n) {
      factors[axis] = number % n;
      for (const int side : {0, 1}) {
        if (factors[axis] == BlockModes::ramp_to(side, n)) sides[axis] = side;
      }
      face_count += sides[axis] >= 0 ? 1 : 0;
    }
  }

  /// The first or second face that its ramps lead to. An edge's two are in cyclic order, so that
  /// each face is the first of equally many modes.
  [[nodiscard]] constexpr int face(int which) const {
    int axis = 0;
    while (sides[axis] < 0 || (face_count == 2 && sides[(axis + 1) % 3] < 0)) ++axis;
    axis = (axis + which) % 3;
    return 2 * axis + sides[axis];
  }
};

/// Calls visit(mode) for each face's modes, those of its edges first, and then for the corners';
/// returns their number. Cells that have only corners have none: the coarse space serves those.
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

/// By level, then place: the root of Jacobi's weight for the function that a seam mode makes with
/// those of its neighbours, between cells of that level. It is 0 for corners.
using SeamRoots = std::vector<std::vector<double>>;
SeamRoots seam_roots_of(const Space& space, const BlockModes& block, double alpha);

}  // namespace igrad
