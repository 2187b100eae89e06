#pragma once

#include <cstdint>
#include <vector>

#include "mesh/quadrant.hpp"

namespace igrad {

/// The meshes that a run with refinement chose.
struct MeshHistory {
  struct Entry {
    std::int64_t first_step = 0;   ///< How many steps were taken before this mesh.
    std::vector<Quadrant> splits;  ///< This rank's share.
  };

  std::vector<Entry> entries;
  std::int64_t chosen_steps = 0;  ///< The steps whose mesh is settled.
};

/// What a run chose as it went. Recomputation and finite differences follow it again, so that
/// derivatives hold it fixed.
struct RunChoices {
  /// The time after each step, under time.cfl.
  std::vector<double> times;
  /// The number of a step, for each time that it was halved.
  std::vector<double> halved_steps;
  MeshHistory meshes;
};

}  // namespace igrad
