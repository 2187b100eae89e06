#pragma once

#include <vector>

#include "dg/curved_cell.hpp"

namespace igrad {

/// For each axis of the box, the vector from its low side to its high side, or that vector's
/// tangent or gradient.
struct PeriodVectors {
  /// The shift of the image that lies so many periods away.
  [[nodiscard]] Point shift_of(const CellIndex& image) const;
  /// The transpose of shift_of().
  void add_by_shift(const CellIndex& image, const Point& derivatives);

  std::array<Point, 3> of_axes = {};
};

/// How a mapped mesh repeats in space. An axis has no period if it is not periodic, or if its two
/// sides meet, as in an O-grid. All methods but images_within() and vectors() are collective.
class Periods {
 public:
  /// `extent` is the size of the whole mesh.
  Periods(const Space& space, double extent);

  [[nodiscard]] const PeriodVectors& vectors() const { return vectors_; }
  /// The images of a point in the mesh that may come within a distance of it, and the point itself.
  [[nodiscard]] std::vector<CellIndex> images_within(double distance) const;

  /// The vectors that some metric terms give. They are linear, so this gives tangents too.
  [[nodiscard]] PeriodVectors vectors_in(const MetricView& terms) const;
  /// The transpose of vectors_in(), for this rank's share of the derivatives.
  void pull_back(PeriodVectors by_vectors, const MetricGradient& by_metrics) const;

 private:
  /// A node of a periodic side. A period is the weighted sum of the positions of its nodes.
  struct SeamNode {
    BatchLane cell;
    int node;
    double weight;
  };

  void find_seam(int axis);

  const Space* space_;
  std::vector<int> axes_;  ///< Those that have a period.
  std::array<std::vector<SeamNode>, 3> seams_;
  PeriodVectors vectors_;
};

}  // namespace igrad
