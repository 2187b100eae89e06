#pragma once

#include <vector>

#include "base/simd.hpp"
#include "dg/basis.hpp"

namespace igrad {

/// The size of a cell's highest Legendre modes, which estimates the error of its polynomial.
class ModalTail {
 public:
  ModalTail(const Basis& basis, int dimension);

  /// The largest over all lines of nodes, for each cell of a batch.
  Pack operator()(const Pack* values) const;

 private:
  int dimension_;
  std::vector<std::vector<double>> rows_;  ///< Each takes a line to a weighted coefficient.
};

}  // namespace igrad
