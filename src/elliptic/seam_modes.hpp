#pragma once

#include <array>

namespace igrad {

/// One of a cell's modes in which, along one or two axes, a ramp to a face stands for the last even
/// mode (lower face) or the last odd one (upper face).
struct SeamMode {
  int mode = 0;
  int face_count = 0;
  std::array<int, 3> faces = {};

  constexpr SeamMode() = default;
  constexpr SeamMode(int dimension, int n, int number) : mode(number) {
    for (int axis = 0; axis < dimension; ++axis, number /= n) {
      if (number % n == (n - 1) / 2) faces[face_count++] = 2 * axis;
      if (number % n == n - 1) faces[face_count++] = 2 * axis + 1;
    }
    // In cyclic order, every face is the first of equally many modes.
    if (face_count == 2 && faces[1] / 2 - faces[0] / 2 == 2) faces = {faces[1], faces[0]};
  }
};

/// Calls visit(mode) for those on a cell's edges, then for those on its faces; returns their
/// number. The corners are left to the coarse space.
constexpr int for_each_seam_mode(int dimension, int n, const auto& visit) {
  const int modes = n * (dimension > 1 ? n : 1) * (dimension > 2 ? n : 1);
  int count = 0;
  for (int face_count = dimension - 1; face_count > 0; --face_count) {
    for (int number = 0; number < modes; ++number) {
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

}  // namespace igrad
