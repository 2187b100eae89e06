#pragma once

#include <array>
#include <compare>
#include <optional>
#include <vector>

#include "base/box.hpp"

namespace igrad {

/// A cell of the box, or a part of one that repeated halving gives. It need not be in a given mesh.
struct Quadrant {
  /// Its place along each axis, among the quadrants of its level.
  std::array<int, 3> index = {0, 0, 0};
  int level = 0;  ///< How often a cell of the box was halved to give it.

  [[nodiscard]] Quadrant ancestor(int ancestor_level) const {
    const int shift = level - ancestor_level;
    return {{index[0] >> shift, index[1] >> shift, index[2] >> shift}, ancestor_level};
  }
  [[nodiscard]] Quadrant parent() const { return ancestor(level - 1); }
  /// Which child of its parent it is: one bit per axis.
  [[nodiscard]] int child_number() const {
    return index[0] % 2 + 2 * (index[1] % 2) + 4 * (index[2] % 2);
  }

  friend auto operator<=>(const Quadrant&, const Quadrant&) = default;
};

inline std::vector<Quadrant> children_of(const Quadrant& place, int dimension) {
  std::vector<Quadrant> children(std::size_t{1} << dimension, {.level = place.level + 1});
  for (int number = 0; number < std::ssize(children); ++number) {
    for (int axis = 0; axis < 3; ++axis)
      children[number].index[axis] = 2 * place.index[axis] + (number >> axis) % 2;
  }
  return children;
}

/// How many quadrants of this one's level span the box.
inline int cells_along(const Quadrant& place, const Box& box, int axis) {
  return box.cells[axis] << place.level;
}

/// Whether a quadrant lies in the box, and in no solid.
inline bool holds_gas(const Quadrant& place, const Box& box) {
  for (int axis = 0; axis < std::ssize(place.index) && axis < box.dimension; ++axis) {
    if (place.index[axis] < 0 || place.index[axis] >= cells_along(place, box, axis)) return false;
  }
  return !box.solid || !box.solid->fills(place.ancestor(0).index);
}

/// Whether a quadrant's face 2 * axis + side lies on a side of the box that is not periodic.
inline bool is_on_side(const Quadrant& place, const Box& box, int face) {
  const int axis = face / 2;
  return !box.periodic[axis] &&
         place.index[axis] == (face % 2 == 0 ? 0 : cells_along(place, box, axis) - 1);
}

/// The quadrant of the same level beyond a face, or nothing if the gas ends at that face.
inline std::optional<Quadrant> across(Quadrant place, const Box& box, int face) {
  if (is_on_side(place, box, face)) return std::nullopt;
  const int count = cells_along(place, box, face / 2);
  place.index[face / 2] = (place.index[face / 2] + (face % 2 == 0 ? count - 1 : 1)) % count;
  return holds_gas(place, box) ? std::optional(place) : std::nullopt;
}

}  // namespace igrad
