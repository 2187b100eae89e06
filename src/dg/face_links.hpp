#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "dg/batching.hpp"
#include "dg/halo.hpp"
#include "dg/mortars.hpp"

namespace igrad {

/// How a batch sees across one face: a permutation of its own trace on the opposite face and of
/// one source. A lane that is vacant, or whose face hangs, sees itself.
struct FaceLink {
  int source = 0;  ///< Another batch, or an incoming block of the halo.
  std::uint16_t permutation = 0;
  bool from_halo = false;
  int mortar_block = Mortars::none;  ///< Has the face terms of the lanes whose face hangs.
};

struct FaceLinks {
  FaceLinks(const Mesh& mesh, const Batching& batching);

  std::vector<std::array<FaceLink, 6>> of_batches;
  std::vector<IndexPack> permutations;
  Halo::Plan halo;
  Mortars::Plan mortars;
};

}  // namespace igrad
