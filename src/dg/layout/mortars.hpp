#pragma once

#include <array>
#include <functional>
#include <vector>

#include "base/simd.hpp"
#include "dg/halves.hpp"

namespace igrad {

/// How a kernel's terms cross a hanging face, if not in the symmetric way.
struct MortarRule {
  /// Takes the coarse cell's term back by the exact L2 projection. An upwind flux needs that: the
  /// adjoint of interpolation passes too little of a face's highest modes for it to be stable.
  bool projects_exactly = false;
  /// These packs of the trace are test functions of a kernel that does so, in its transpose.
  int first_tested = 0;
  int tested_count = 0;
  /// This pack of the trace crosses with the magnitudes of the interpolation weights. It then stays
  /// positive, and bounds the coarse nodes' values however rough they are, as a penalty must.
  int bounding_trace = -1;
  int bounding_term = -1;  ///< This pack of the face term goes back by the adjoint of that.
};

/// The face terms on hanging faces, computed at the fine side's nodes, a lane per mortar.
///
/// The coarse trace is interpolated there, and the coarse cell's term goes back by the adjoint of
/// that interpolation. So conservation, symmetry and transposes carry over from conforming faces.
class Mortars {
 public:
  static constexpr int none = -1;

  /// A lane of a block of face terms. Cells of other ranks have none.
  struct Target {
    int block = none;
    int lane = 0;
  };

  struct Batch {
    double fine_sign;

    int subface;
    int fine_block;  ///< The halo's incoming blocks with the two traces.
    int coarse_block;
    std::array<Target, lane_count> fine_targets;
    std::array<Target, lane_count> coarse_targets;
  };

  using Plan = std::vector<Batch>;

  /// From the inner and outer traces at all nodes of a face, and the sign of its outward normal,
  /// writes the terms there.
  using FaceTerms = std::function<void(const Pack*, const Pack*, double, Pack*)>;

  Mortars(const Basis& basis, int dimension, Plan plan);

  /// Adds to `blocks`, which are by block, node and pack. The sizes are packs per node.
  void add_terms(const Pack* incoming, int trace_size, int term_size, const MortarRule& rule,
                 const FaceTerms& face_terms, Pack* blocks);

 private:
  const Pack* along_face(const auto& halves_for_pack, int subface, const Pack* values, int size);

  Halves halves_;
  int face_dimension_;
  int face_nodes_;
  Plan plan_;
  std::array<std::vector<Pack>, 3> scratch_;
};

}  // namespace igrad
