#pragma once

#include <vector>

#include "base/simd.hpp"
#include "dg/basis.hpp"

namespace igrad {

/// The row that maps a line's nodal values to `weight` times their Legendre coefficient `mode`.
std::vector<double> coefficient_row(const Basis& basis, int mode, double weight = 1);

/// The size of a cell's highest Legendre modes, which estimates the error of its polynomial.
class ModalTail {
 public:
  ModalTail(const Basis& basis, int dimension);

  /// The largest such mode over all lines of nodes, for each cell of a batch.
  Pack operator()(const Pack* values) const;

 private:
  int dimension_;
  std::vector<std::vector<double>> rows_;  ///< Each is a coefficient_row().
};

}  // namespace igrad
