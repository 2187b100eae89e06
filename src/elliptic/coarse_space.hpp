#pragma once

#include <petscpc.h>

#include <optional>
#include <vector>

#include "dg/field.hpp"
#include "elliptic/multigrid.hpp"

namespace igrad {

/// The coarse level of TwoLevel: the continuous multilinear functions, and an approximate inverse
/// of A on them at density 1.
class CoarseSpace {
 public:
  CoarseSpace(const Space& space, double alpha, const char* options_prefix);

  /// The corners of every cell: by batch, then corner, then lane.
  [[nodiscard]] Pack* corners() { return corners_.data(); }

  /// Replaces the residuals in corners() by corrections. Returns this rank's share of the dot
  /// product of residuals and corrections.
  double solve();

  void view(PetscViewer viewer) const;

 private:
  std::vector<Pack> corners_;
  OwnedVec corner_vec_;
  OwnedMat restriction_;
  OwnedMat matrix_;
  OwnedVec residual_;
  OwnedVec correction_;
  std::optional<Multigrid> multigrid_;
  Owned<PC, PCDestroy> inverse_;
};

}  // namespace igrad
