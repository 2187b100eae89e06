#include "state/gradient_fields.hpp"

#include "state/cell_slopes.hpp"

namespace igrad {
namespace {

/// A component's derivatives along x, y and z, with zeros for absent axes.
std::array<Pack, 3> gradient_in_cell(const Field& field, int component, int batch, int node) {
  const Space& space = field.space();
  return slopes_in_cell(space, batch, node,
                        field[batch] + Index{component} * space.nodes_per_cell());
}

}  // namespace

Field schlieren_of(const Field& primitives) {
  const Space& space = primitives.space();
  Field schlieren(space, 1);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const std::array<Pack, 3> gradient = gradient_in_cell(primitives, 0, batch, node);
      schlieren[batch][node] = sqrt(sum_of_products(gradient, gradient));
    }
  }
  return schlieren;
}

Field vorticity_of(const Field& primitives) {
  const Space& space = primitives.space();
  const int nodes = space.nodes_per_cell();
  const int first_axis = space.dimension() == 3 ? 0 : 2;
  Field vorticity(space, 3 - first_axis);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < nodes; ++node) {
      std::array<std::array<Pack, 3>, 3> slopes = {};
      for (int i = 0; i < space.dimension(); ++i)
        slopes[i] = gradient_in_cell(primitives, 1 + i, batch, node);
      for (int axis = first_axis; axis < 3; ++axis) {
        const int j = (axis + 1) % 3;
        const int k = (axis + 2) % 3;
        vorticity[batch][(axis - first_axis) * nodes + node] = slopes[k][j] - slopes[j][k];
      }
    }
  }
  return vorticity;
}

}  // namespace igrad
