#pragma once

#include <array>
#include <functional>
#include <vector>

#include "base/simd.hpp"
#include "dg/halves.hpp"

namespace igrad {

/// A kernel's exceptions to the way in which Mortars carries values across a hanging face.
struct MortarRule {
  /// Takes the coarse cell's term back by the exact L2 projection. An upwind flux needs this to be
  /// stable, as the adjoint of interpolation passes too little of a face's highest modes.
  bool projects_exactly = false;
  /// For the transpose of a kernel that projects exactly: the packs of the trace that are test
  /// functions. They reach the mortar by the adjoint of the projection.
  int first_tested = 0;
  int tested_count = 0;
  /// This pack of the trace is interpolated with the magnitudes of the weights. It then stays
  /// positive, and bounds the coarse nodes' values however rough they are, as a penalty must.
  int bounding_trace = -1;
  /// This pack of the face term goes back by the adjoint of the interpolation with magnitudes.
  int bounding_term = -1;
};

/// Computes the face terms on hanging faces at the nodes of the fine side, one mortar per lane.
///
/// The coarse trace is interpolated to those nodes, and the coarse cell's term goes back by the
/// adjoint of that interpolation. So conservation, symmetry and transposes carry over from
/// conforming faces.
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
    std::array<Target, lane_count> fine_targets = {};
    std::array<Target, lane_count> coarse_targets = {};
  };

  using Plan = std::vector<Batch>;

  /// Arguments: the inner and outer traces at all nodes of a face, the sign of the outward normal,
  /// and where to write the face terms.
  using FaceTerms = std::function<void(const Pack*, const Pack*, double, Pack*)>;

  Mortars(const Basis& basis, int dimension, Plan plan);

  /// Adds the face terms to `blocks`, which is ordered by block, node and pack. The two sizes count
  /// packs per node.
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
