#pragma once

#include <map>
#include <vector>

#include "dg/field.hpp"
#include "elliptic/block_modes.hpp"

namespace igrad {

/// The work of the TwoLevel preconditioner inside the cells, whose notation is used here. It has
/// two halves: the descent before the coarse solve, and the ascent after it. The cell blocks B are
/// inverted by fast diagonalisation, B^-1 = S L^-1 S^T, where S holds the BlockModes and L is
/// diagonal. Each half applies S or S^T once, and also does the conjugate gradient method's vector
/// updates while a batch is in cache.
class CellBlocks {
 public:
  /// r -= step * product. Then, with t = sqrt(rho) r:
  ///   modes = L^-1 S^T t,  seams = Q^T t,  corners = P^T t.
  template <class Stored>
  struct Descent {
    FieldView<Stored> r;
    FieldView<const Stored> product;  ///< May be `modes`. Not read if step is 0.
    double step = 0;
    FieldView<Stored> modes;
  };

  /// x += step * direction. Then
  ///   direction = sqrt(rho) (S modes + Q seams + P corners) + beta * direction.
  template <class Stored>
  struct Ascent {
    FieldView<const Stored> modes;
    FieldView<Stored> direction;
    double beta = 0;
    FieldView<Pack> x;
    double step = 0;  ///< If 0, the old direction is not read.
    /// If not 0, x += last_step * (the new direction), and the new direction is not stored.
    double last_step = 0;
  };

  CellBlocks(const FloatField& root_density, double alpha);

  [[nodiscard]] const BlockModes& modes() const { return modes_; }

  /// Returns this rank's share of t . B^-1 t.
  template <class Stored>
  double descend(const Descent<Stored>& descent, FieldView<Stored> seams, Pack* corners) const;
  template <class Stored>
  void ascend(const Ascent<Stored>& ascent, FieldView<const Stored> seams,
              const Pack* corners) const;

 private:
  const FloatField* root_density_;
  BlockModes modes_;
  std::map<double, std::vector<double>> inverse_eigenvalues_;  ///< By the cell's volume.
};

}  // namespace igrad
