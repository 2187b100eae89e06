#pragma once

#include "dg/field.hpp"

namespace igrad {

/// Extrapolates the solution of one Runge-Kutta stage from the same stage of earlier steps.
///
/// It keeps the last solution and its backward differences. Only the differences are small enough
/// for single precision: the energy norm magnifies rounding noise some hundred times.
struct Guess {
  /// The polynomial's degree: 3, or the option -sigma_guess_order.
  static int configured_order();

  Guess(const Space& space, int order) : last(space, 1), differences(space, order) {}

  void predict(Field& x) const;
  void remember(const Field& solution);

  /// How many solutions its table is built from. Set it to 0 to forget them.
  int count = 0;
  Field last;
  FloatField differences;
};

}  // namespace igrad
