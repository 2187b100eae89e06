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
    int corner = -1;  ///< The cube's corner at this vertex, with a bit for each axis; or -1.
  };

  int dimension = 1;
  /// The corners of the uncut simplex that this piece lies in. Each differs from the next in one
  /// bit.
  std::array<int, 4> path = {};
  std::array<Vertex, 4> vertices = {};
  Number volume = {};

  /// Adds the integrals of the products of distinct coordinates. An entry's index has a bit for
  /// each coordinate in its product.
  void add_moments(std::array<Number, 8>& moments) const;
};

/// Kuhn's simplices around the diagonal from a corner.
std::vector<Simplex> simplices_of_cube(int dimension, int first_corner);

/// Cuts a simplex where a function is 0, and puts the pieces where it is positive in sides[1]. The
/// function is given at the cube's corners, and is linear in each uncut simplex. A corner with the
/// value 0 counts as negative, and so gives a piece without volume that still has a derivative.
void cut(const Simplex& simplex, const std::array<Simplex::Number, 8>& function,
         std::array<std::vector<Simplex>, 2>& sides);

}  // namespace igrad
