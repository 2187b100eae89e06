#pragma once

#include "dg/transfer.hpp"

namespace igrad {

/// The initial guess for the elliptic solve of one Runge-Kutta stage, extrapolated from the same
/// stage of earlier time steps.
///
/// Plain quartic extrapolation magnifies the errors that the solves leave 32 times, and with short
/// steps that noise is all that the next solve has to remove. So this is a tracking filter: it
/// damps its response to prediction errors for as long as noise, and not the change of the flow,
/// explains them.
struct Guess {
  /// The polynomial's degree: 4, or the option -sigma_guess_order.
  static int configured_order();

  Guess(const Space& space, int order) : prediction(space, 1), differences(space, order) {}

  void move_to(const Transfer& transfer);
  void predict(Field& x) const;
  /// `reduction` is the factor by which the solve reduced the error of the prediction. `rough_size`
  /// is the size of the solution to within a factor of 1e15, or 0 if unknown. Giving it saves an
  /// MPI reduction.
  void remember(const Field& solution, double reduction = 1e9, double rough_size = 0);

  /// The number of solutions seen, up to the order plus 1. Any excess over that is the level of
  /// damping. The number is negated just after a change of mesh.
  int solutions_seen = 0;
  Field prediction;
  /// The backward differences of the prediction. They are small enough for single precision. The
  /// prediction itself is not, as the energy norm magnifies rounding noise some hundred times.
  FloatField differences;
  /// The factor on the stored differences, which keeps them within the range of floats.
  double scale = 1;
};

}  // namespace igrad
