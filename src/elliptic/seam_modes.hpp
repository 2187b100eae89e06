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
};

/// Calls visit(mode) for those on a cell's edges, on its faces, and at its corners; returns their
/// number. Cells that have only corners have none, since the coarse space serves those.
constexpr int for_each_seam_mode(int dimension, int n, const auto& visit) {
  if (dimension == 1 || n == 2) return 0;
  int count = 0;
  for (int kind = 0; kind < dimension; ++kind) {
    const int face_count = kind + 1 < dimension ? dimension - 1 - kind : dimension;
    for (int number = 0; number < n * n * (dimension == 3 ? n : 1); ++number) {
      const SeamMode mode(dimension, n, number);
      if (mode.face_count != face_count) continue;
      visit(mode);
      ++count;
    }
  }
  return count;
}

constexpr int seam_mode_count(int dimension, int n) {
  return for_each_seam_mode(dimension, n, [](const SeamMode& /*mode*/) {});
}

std::vector<SeamMode> seam_modes_of(const Space& space);

/// Jacobi's weight for the function that the mode makes with those of its neighbours, between
/// cells of one level. It is 0 for corners.
double seam_weight(const Space& space, const BlockModes& block, double alpha, int level,
                   const SeamMode& seam);

}  // namespace igrad
