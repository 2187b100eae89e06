#include "expression/simplices.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {
namespace {

using Real = Simplex::Number;

/// A function's values at the vertices, and their sides: 1, -1, or 0 on the cut.
struct Levels {
  std::array<Real, 4> values = {};
  std::array<int, 4> signs = {};
};

Levels levels_of(const Simplex& simplex, const std::array<Real, 8>& function) {
  double size = 0;
  for (int k = 0; k <= simplex.dimension; ++k)
    size = std::max(size, std::abs(function[simplex.path[k]].value));
  Levels levels;
  for (int i = 0; i <= simplex.dimension; ++i) {
    const Simplex::Vertex& vertex = simplex.vertices[i];
    Real& value = levels.values[i];
    value = function[vertex.corner >= 0 ? vertex.corner : simplex.path[0]];
    for (int k = 0; vertex.corner < 0 && k < simplex.dimension; ++k) {
      // The corners differ by the bit 1, 2 or 4, which stands for the axis 0, 1 or 2.
      const int axis = (simplex.path[k] ^ simplex.path[k + 1]) / 2;
      const Real along = vertex.position[axis];
      value += (function[simplex.path[k + 1]] - function[simplex.path[k]]) *
               ((simplex.path[0] >> axis) % 2 == 0 ? along : 1.0 - along);
    }
    // An earlier cut at the same place, as in x < a and x >= a, must leave no sliver.
    const bool is_on_cut = vertex.corner < 0 && std::abs(value.value) <= 1e-9 * size;
    levels.signs[i] = is_on_cut ? 0 : value.value > 0 ? 1 : -1;
  }
  return levels;
}

/// Splits the simplex at an edge that the cut crosses, until no piece has such an edge.
void cut_edges(const Simplex& simplex, const Levels& levels,
               std::array<std::vector<Simplex>, 2>& sides) {
  const auto above = std::ranges::find(levels.signs, 1) - levels.signs.begin();
  const auto below = std::ranges::find(levels.signs, -1) - levels.signs.begin();
  if (above == 4 || below == 4) return sides[above == 4 ? 0 : 1].push_back(simplex);

  const Real share = levels.values[above] / (levels.values[above] - levels.values[below]);
  Simplex::Vertex crossing;
  for (int axis = 0; axis < 3; ++axis) {
    const Real start = simplex.vertices[above].position[axis];
    crossing.position[axis] = start + share * (simplex.vertices[below].position[axis] - start);
  }
  for (const auto replaced : {below, above}) {
    Simplex piece = simplex;
    Levels own = levels;
    piece.vertices[replaced] = crossing;
    piece.volume = simplex.volume * (replaced == below ? share : 1.0 - share);
    own.signs[replaced] = 0;
    cut_edges(piece, own, sides);
  }
}

}  // namespace

void Simplex::add_moments(std::array<Real, 8>& moments) const {
  std::array<Real, 8> sums = {};  // Of the products at the vertices.
  for (int i = 0; i <= dimension; ++i) {
    std::array<Real, 8> products = {Real{1, 0}};
    for (int axis = 0; axis < dimension; ++axis) {
      for (int lower = 0; lower < 1 << axis; ++lower) {
        const int bits = lower + (1 << axis);
        products[bits] = products[lower] * vertices[i].position[axis];
        sums[bits] += products[bits];
      }
    }
  }
  // These follow from the moments of barycentric coordinates.
  moments[0] += volume;
  const Real first = volume / (dimension + 1.0);
  const Real second = first / (dimension + 2.0);
  for (int high = 1; high < 1 << dimension; high *= 2) {
    moments[high] += first * sums[high];
    for (int low = 1; low < high; low *= 2)
      moments[low + high] += second * (sums[low] * sums[high] + sums[low + high]);
  }
  if (dimension < 3) return;
  moments[7] += second / 6.0 *
                (sums[1] * (sums[2] * sums[4] + sums[6]) + sums[2] * sums[5] + sums[4] * sums[3] +
                 2.0 * sums[7]);
}

std::vector<Simplex> simplices_of_cube(int dimension, int first_corner) {
  std::vector<Simplex> simplices;
  std::vector<int> axes = {0, 1, 2};
  axes.resize(dimension);
  do {
    Simplex& simplex = simplices.emplace_back(Simplex{dimension, {first_corner}});
    simplex.volume = {dimension == 3 ? 1.0 / 6 : 1.0 / dimension, 0};
    for (int k = 0; k <= dimension; ++k) {
      if (k > 0) simplex.path[k] = simplex.path[k - 1] ^ 1 << axes[k - 1];
      simplex.vertices[k].corner = simplex.path[k];
      for (int axis = 0; axis < dimension; ++axis)
        simplex.vertices[k].position[axis].value = (simplex.path[k] >> axis) % 2;
    }
  } while (std::next_permutation(axes.begin(), axes.end()));
  return simplices;
}

void cut(const Simplex& simplex, const std::array<Real, 8>& function,
         std::array<std::vector<Simplex>, 2>& sides) {
  cut_edges(simplex, levels_of(simplex, function), sides);
}

}  // namespace igrad
