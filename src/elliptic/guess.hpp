#pragma once

#include "dg/transfer.hpp"

namespace igrad {

/// Extrapolates the solution of one Runge-Kutta stage from the same stage of earlier steps.
///
/// Plain quartic extrapolation magnifies the errors that the solves leave 32 times, and with
/// short steps that noise is all that the next solve has to remove. So this is a tracking filter:
/// it heeds less of each error for as long as noise, not the flow's change, explains them.
struct Guess {
  /// The polynomial's degree: 4, or the option -sigma_guess_order.
  static int configured_order();

  Guess(const Space& space, int order) : prediction(space, 1), differences(space, order) {}

  void move_to(const Transfer& transfer);
  void predict(Field& x) const;
  /// `reduction` is the factor by which the solve reduced the error of the prediction.
  /// `rough_size` is the solution's within a factor of 1e15, or 0; it spares a reduction.
  void remember(const Field& solution, double reduction = 1e9, double rough_size = 0);

  /// The solutions seen, up to the order plus 1; beyond that, the level of damping.
  /// Negative just after a change of mesh.
  int solutions_seen = 0;
  Field prediction;
  /// Its backward differences. Only they are small enough for single precision: the
  /// energy norm magnifies rounding noise some hundred times.
  FloatField differences;
  double scale = 1;  ///< Of the stored differences, to keep them in range whatever the units.
};

}  // namespace igrad
