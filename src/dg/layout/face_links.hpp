#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "dg/layout/batching.hpp"
#include "dg/layout/halo.hpp"
#include "dg/layout/mortars.hpp"

namespace igrad {

/// How a batch sees across one face: a permutation of its own trace on the opposite face and of
/// one source. A lane that is vacant, or whose face hangs or is on the boundary, sees itself.
struct FaceLink {
  int source = 0;  ///< Another batch, or an incoming block of the halo.
  std::uint16_t permutation = 0;
  bool from_halo = false;
  bool is_usual = false;           ///< Whether usual_lane_across() would do for the permutation.
  int term_block = Mortars::none;  ///< For the lanes that have no neighbour of their size.
};

/// A face of a batch at which the gas ends in some lanes.
struct BoundaryFace {
  int batch = 0;
  int face = 0;

  [[nodiscard]] int axis() const { return face / 2; }
  [[nodiscard]] int side() const { return face % 2; }
  [[nodiscard]] double sign() const { return 2.0 * side() - 1; }
};

struct FaceLinks {
  FaceLinks(const Mesh& mesh, const Batching& batching);

  std::vector<std::array<FaceLink, 6>> of_batches;
  std::vector<IndexPack> permutations;
  Halo::Plan halo;
  Mortars::Plan mortars;
  std::vector<BoundaryFace> boundary;
  /// 1 or 0, by block of face terms: the lanes that take their terms from it, and those of them
  /// that are on the boundary.
  std::vector<Pack> given_lanes;
  std::vector<Pack> boundary_lanes;
};

}  // namespace igrad
