#pragma once

#include <vector>

#include "base/simd.hpp"
#include "dg/basis.hpp"

namespace igrad {

/// Takes a line's nodal values to `weight` times their coefficient of a Legendre polynomial.
std::vector<double> coefficient_row(const Basis& basis, int mode, double weight = 1);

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
