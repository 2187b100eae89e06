#pragma once

#include "dg/field.hpp"

namespace igrad {

/// The flow at one time.
struct Snapshot {
  double time = 0;
  const Field* state = nullptr;
  const Field* sigma = nullptr;         ///< Null where alpha is 0.
  const Field* capped_sigma = nullptr;  ///< In a stage of the robust scheme.
  double crossing_limit = 0;  ///< With it: the largest crossing rate that the step allows.

  /// By boundary face and line, if an integral needs them; see BoundaryFlux.
  const Pack* tractions = nullptr;

  /// On this rank.
  [[nodiscard]] bool is_capped() const { return sigma_in_flux() != sigma; }
  [[nodiscard]] const Field* sigma_in_flux() const {
    return capped_sigma != nullptr ? capped_sigma : sigma;
  }
};

}  // namespace igrad
