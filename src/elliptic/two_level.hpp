#pragma once

#include <petscpc.h>

#include <optional>
#include <tuple>

#include "elliptic/cell_blocks.hpp"
#include "elliptic/coarse_space.hpp"
#include "elliptic/seams.hpp"
#include "elliptic/sip_operator.hpp"

namespace igrad {

/// The preconditioner  M^-1 = sqrt(rho) (B^-1 + Q W Q^T + P A_c^-1 P^T) sqrt(rho).
///
/// B holds the cell blocks of A (see CellBlocks). The columns of Q are functions on the faces and
/// edges between cells, and W holds their weights (see Seams). P interpolates continuous
/// multilinear functions, and A_c is the restriction of A to them (see CoarseSpace). All are built
/// for density 1, so one set-up serves every Runge-Kutta stage.
class TwoLevel {
 public:
  /// The name of this preconditioner in PETSc. It needs a matrix from shell_of().
  static constexpr const char* pc_type = "twolevel";
  static void register_with_petsc();
  static bool is_type_of(PC pc);
  /// The object inside a PC of this type, or null until the PC is set up.
  static TwoLevel* in(PC pc);

  TwoLevel(const SipOperator& sip, const char* options_prefix);

  /// The first half of an application. Returns this rank's share of r . M^-1 r.
  template <class Stored>
  double descend(const CellBlocks::Descent<Stored>& descent) {
    const double in_cells =
        blocks_.descend(descent, seams<Stored>().residuals(), coarse_.corners());
    const double on_seams = seams<Stored>().solve();
    return in_cells + on_seams + coarse_.solve();
  }

  template <class Stored>
  void ascend(const CellBlocks::Ascent<Stored>& ascent) {
    blocks_.ascend(ascent, seams<Stored>().corrections(), coarse_.corners());
  }

  void apply(Vec r, Vec z);
  void view(PetscViewer viewer) const { coarse_.view(viewer); }

 private:
  /// The first call is collective.
  template <class Stored>
  Seams<Stored>& seams() {
    auto& own = std::get<std::optional<Seams<Stored>>>(seams_);
    return own ? *own : own.emplace(*space_, blocks_.modes(), alpha_);
  }

  const Space* space_;
  double alpha_;
  CellBlocks blocks_;
  std::tuple<std::optional<Seams<FloatPack>>, std::optional<Seams<Pack>>> seams_;
  CoarseSpace coarse_;
  std::optional<Field> work_;  ///< For PETSc's own Krylov methods.
};

}  // namespace igrad
