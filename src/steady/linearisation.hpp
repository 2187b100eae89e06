#pragma once

#include <petscksp.h>

#include "steady/linear/node_matrix.hpp"
#include "steady/linear/overlapping_factors.hpp"
#include "steady/system.hpp"

namespace igrad {

/// The Jacobian of a SteadySystem with its preconditioner, for Newton's method and for derivatives.
/// All calls are collective.
class Linearisation {
 public:
  /// The iterations after which GMRES starts again.
  static constexpr int krylov_length = 200;

  /// A model of its memory, with that of a solver which takes all those iterations.
  static double bytes_per_cell(const Case& setup);

  /// The system must outlive it.
  explicit Linearisation(SteadySystem& system);
  Linearisation(const Linearisation&) = delete;
  Linearisation& operator=(const Linearisation&) = delete;

  /// The exact Jacobian at the system's current state, plus the diagonal shift(). Its
  /// transpose needs assemble() at that state.
  [[nodiscard]] Mat jacobian() const { return shell_; }
  /// The same as of the last assemble(), for the preconditioner.
  [[nodiscard]] Mat assembled() const { return matrix_; }

  /// The diagonal that a pseudo-time step adds. The caller fills it.
  [[nodiscard]] Vec shift() const { return shift_; }
  void assemble();

  /// Gives a solver igrad's defaults. The caller then reads the user's options.
  void configure(KSP solver);

 private:
  void precondition(Vec b, Vec x, bool is_transposed);

  SteadySystem& system_;
  NodeMatrix matrix_;
  OwnedMat shell_;
  OwnedVec shift_;
  OwnedVec work_;
  OverlappingFactors factors_;
  bool has_factors_ = false;  ///< Whether factors_ are those of matrix_.
};

}  // namespace igrad
