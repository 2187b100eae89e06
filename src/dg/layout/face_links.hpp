#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "dg/layout/batching.hpp"
#include "dg/layout/halo.hpp"
#include "dg/layout/mortars.hpp"

namespace igrad {

/// Where a batch finds its neighbours' traces (their values on a shared face) across one face. They
/// are a permutation of the batch's own trace on the opposite face and of the trace of one source.
/// A lane that is vacant, or whose face hangs or is on the boundary, is its own neighbour.
struct FaceLink {
  int source = 0;  ///< Another batch, or an incoming block of the halo.
  std::uint16_t permutation = 0;
  bool from_halo = false;
  bool is_usual = false;  ///< Whether usual_lane_across() gives the same permutation.
  /// The block of Space::given_terms() for the lanes that have no neighbour of their own size.
  int term_block = Mortars::none;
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
  /// For each block of Space::given_terms(), masks of 1 and 0: the lanes that take their face terms
  /// from the block, and those of them that are on the boundary.
  std::vector<Pack> given_lanes;
  std::vector<Pack> boundary_lanes;
};

}  // namespace igrad
