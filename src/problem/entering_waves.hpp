#pragma once

#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"

namespace igrad {

/// The wave that enters a boundary cell because the state prescribed outside differs from the gas.
struct EnteringWave {
  double size = 0;  ///< The wave's amplitude, relative to the state.
  double speed = 0;
};

/// One wave for each of this rank's cells, with the boundary conditions at `time`. Collective.
std::vector<EnteringWave> entering_waves(const Case& setup, const Field& state, double time);

}  // namespace igrad
