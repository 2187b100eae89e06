#pragma once

#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"

namespace igrad {

/// What a given state beyond a side sends into the cell next to it, because the two differ.
struct EnteringWave {
  double size = 0;  ///< Relative to the state.
  double speed = 0;
};

/// For each of this rank's cells, with the sides' states at a time. Collective.
std::vector<EnteringWave> entering_waves(const Case& setup, const Field& state, double time);

}  // namespace igrad
