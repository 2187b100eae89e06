#pragma once

#include "dg/kernels/shape.hpp"
#include "dg/metrics.hpp"

// The derivatives of each cell's own polynomial. Vectors have zeros for absent axes.

namespace igrad {

/// Calls visit(axis, other node, factor) for the summands of a node's derivatives in the box.
void for_each_slope_summand(const Space& space, int batch, int node, const auto& visit) {
  const int n = space.basis().size();
  for (int axis = 0, stride = 1; axis < space.dimension(); ++axis, stride *= n) {
    const int i = node / stride % n;
    for (int j = 0; j < n; ++j) {
      visit(axis, node + (j - i) * stride,
            space.geometry(batch).scale[axis] * space.basis().derivative(i, j));
    }
  }
}

/// Along the axes of the box. `values` holds one function at the batch's nodes.
inline Vector<Pack, 3> slopes_in_box(const Space& space, int batch, int node, const Pack* values) {
  Vector<Pack, 3> slopes = {};
  for_each_slope_summand(space, batch, node, [&](int axis, int other, double factor) {
    slopes[axis] += factor * (values[other] - values[node]);
  });
  return slopes;
}

/// The sum of some vectors, each times its entry of `factors`.
inline Vector<Pack, 3> combination_of(const Axes<Pack, 3>& vectors,
                                      const Vector<Pack, 3>& factors) {
  Vector<Pack, 3> sum = {};
  for (int axis = 0; axis < 3; ++axis) add_to_node(sum.data(), 1, 0, factors[axis], vectors[axis]);
  return sum;
}

/// Along x, y and z.
inline Vector<Pack, 3> slopes_in_cell(const Space& space, int batch, int node, const Pack* values) {
  const Vector<Pack, 3> in_box = slopes_in_box(space, batch, node, values);
  return space.is_mapped() ? combination_of(space.metrics().gradients(batch, node), in_box)
                           : in_box;
}

}  // namespace igrad
