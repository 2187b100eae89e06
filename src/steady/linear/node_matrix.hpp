#pragma once

#include <functional>

#include "dg/space.hpp"
#include "elliptic/sparse.hpp"

namespace igrad {

/// The matrix of any linear operator that is a sum over lines of nodes (see for_each_line()), with
/// `width` unknowns at each node. It is found from a few hundred products: nodes that share no
/// equation have the same colour, and one product gives the columns of all of them.
class NodeMatrix {
 public:
  using Product = std::function<void(Vec x, Vec result)>;

  /// With `has_cross_terms`, the operator may also be two lifted derivatives in a row, along any
  /// two axes. Collective.
  NodeMatrix(const Space& space, int width, bool has_cross_terms = false);

  /// Collective.
  void assemble_from(const Product& product);
  operator Mat() const { return matrix_; }

 private:
  OwnedMat matrix_;
  Owned<MatFDColoring, MatFDColoringDestroy> colouring_;
  Owned<Vec, VecDestroy> zero_;
};

}  // namespace igrad
