#pragma once

#include <petscmat.h>

#include <cstdint>
#include <vector>

#include "steady/linear/dense_blocks.hpp"

namespace igrad {

/// The incomplete LU factors of a matrix whose blocks are whole cells:  (D + L) D^-1 (D + U).
/// L and U are the matrix's own sparse couplings between cells, and only D is dense.
class CellFactors {
 public:
  /// `matrix` is a sequential BAIJ matrix in which each cell has `cell_size` consecutive rows.
  void factorise(Mat matrix, int cell_size);

  void solve(const double* b, double* x) const;
  void solve_transposed(const double* b, double* x) const;

 private:
  struct Entry {
    std::uint16_t row;
    std::uint16_t column;
    float value;
  };
  /// How the equations of one cell depend on the unknowns of another.
  struct Coupling {
    int cell;
    std::vector<Entry> entries = {};
  };

  void read(Mat matrix);
  void choose_order();
  /// Subtracts from a cell's block what passes through an earlier cell and back.
  void eliminate(int cell, const Coupling& to_earlier, DenseBlocks& scratch);

  Index size_ = 0;
  DenseBlocks blocks_;                            ///< The inverses of D's blocks.
  std::vector<std::vector<Coupling>> couplings_;  ///< By cell.
  std::vector<int> order_;                        ///< The cells in the order of elimination.
  std::vector<int> places_;                       ///< Each cell's place in that order.
};

}  // namespace igrad
