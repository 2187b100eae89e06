#pragma once

#include "dg/metrics.hpp"

namespace igrad {

/// Gives a volume to the nodes on an axis of symmetry, under a map. As on a Cartesian mesh, such a
/// node counts as lying at Box::axis_node_share() of the way to the next node.
///
/// In 2D the axis's nodes then form a tube, whose width varies with the cells. Gas could not enter
/// or leave that tube, so a uniform stream would be squeezed in it. The tube's cross-section is
/// therefore taken from the other nodes of each cell, as a change of the stream function pi r^2.
///
/// The correction depends on the cells' size, so it acts only on the finest level of refinement.
/// Every mesh must include splits(). Nothing communicates.
class AxisCorrection {
 public:
  /// Only the positions in `terms` are read. They must outlive this object.
  AxisCorrection(const Space& space, const MetricView& terms, int radial_power, int finest_level);

  void add_to(Field& terms) const;
  /// Corrects the terms' tangent, from the tangent of the positions in it.
  void add_to_tangent(Field& tangent) const;
  /// The transpose of add_to_tangent(), for an L2 gradient.
  void add_to_gradient(Field& by_terms) const;

  /// The splits that bring this rank's cells at the axis to the finest level, or keep them there.
  [[nodiscard]] std::vector<Quadrant> splits() const;

 private:
  /// 1 in the lanes in which a node of the face lies within `margin` times its least radius.
  [[nodiscard]] Pack lanes_near_axis(const BoundaryFace& face, double margin) const;
  /// The least radius for the end of a line, over the distance to the next node.
  [[nodiscard]] double share_in(int batch) const;
  /// The change of all terms of a batch. `moves` are the tangents of its positions.
  [[nodiscard]] std::vector<Dual<Pack>> change_for(const BoundaryFace& face,
                                                   const Pack* moves) const;

  const Space& space_;
  MetricView terms_;
  int radial_power_;
  int finest_level_;
  std::vector<BoundaryFace> faces_;  ///< Those that have something to correct.
};

/// 1 in the lanes in which the whole face lies on the axis, in a mapped space with a symmetry.
Pack lanes_on_axis(const Space& space, const BoundaryFace& face);

/// In 2D, the corrected volumes of the nodes of a straight cell of width 1 at the axis, over 2 pi.
std::vector<double> corrected_radii_at_axis(const Basis& basis);

}  // namespace igrad
