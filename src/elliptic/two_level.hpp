#pragma once

#include <petscpc.h>

#include <optional>

#include "elliptic/cell_blocks.hpp"
#include "elliptic/coarse_space.hpp"
#include "elliptic/sip_operator.hpp"

namespace igrad {

/// The preconditioner  M^-1 = sqrt(rho) (B^-1 + P A_c^-1 P^T) sqrt(rho),  with B the cell blocks of
/// A and A_c its restriction to continuous multilinear functions. Both are built for density 1, so
/// one set-up serves every stage.
class TwoLevel {
 public:
  /// Its name among PETSc's preconditioners, for a matrix from shell_of().
  static constexpr const char* pc_type = "twolevel";
  static void register_with_petsc();
  /// What a preconditioner that is set up holds, or null if it has another type.
  static TwoLevel* of(PC pc);

  TwoLevel(const SipOperator& sip, const char* options_prefix);

  /// The first half of an application. Returns this rank's share of r . M^-1 r.
  template <class Stored>
  double descend(const CellBlocks::Descent<Stored>& descent) {
    const double in_cells = blocks_.descend(descent, coarse_.corners());
    return in_cells + coarse_.solve();
  }

  template <class Stored>
  void ascend(const CellBlocks::Ascent<Stored>& ascent) {
    blocks_.ascend(ascent, coarse_.corners());
  }

  void apply(Vec r, Vec z);
  void view(PetscViewer viewer) const { coarse_.view(viewer); }

 private:
  const Space* space_;
  CellBlocks blocks_;
  CoarseSpace coarse_;
  std::optional<Field> work_;  ///< For PETSc's own Krylov methods.
};

}  // namespace igrad
