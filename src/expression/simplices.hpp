#pragma once

#include <array>
#include <vector>

#include "base/dual.hpp"

namespace igrad {

/// A piece of the unit cube, with its derivatives by whatever moves the cuts.
struct Simplex {
  using Number = Dual<double>;

  struct Vertex {
    std::array<Number, 3> position = {};
    int corner = -1;  ///< Of the cube, if it is one: a bit for each axis.
  };

  int dimension = 1;
  /// The corners of the uncut simplex that it lies in. They differ from one to the next by a bit.
  std::array<int, 4> path = {};
  std::array<Vertex, 4> vertices = {};
  Number volume = {};

  [[nodiscard]] std::array<Number, 3> centroid() const;
};

/// Kuhn's simplices around the diagonal from a corner.
std::vector<Simplex> simplices_of_cube(int dimension, int first_corner);

/// Sorts the pieces of a simplex by the sign of a function, which is given at the cube's corners
/// and is linear in each uncut simplex: sides[1] gets those where it is positive. A corner where it
/// is 0 counts as negative, and so gives a piece without volume that still has a derivative.
void cut(const Simplex& simplex, const std::array<Simplex::Number, 8>& function,
         std::array<std::vector<Simplex>, 2>& sides);

}  // namespace igrad
