#pragma once

#include <vector>

#include "base/box.hpp"
#include "dg/layout/aligned_vec.hpp"
#include "elliptic/integer_points.hpp"
#include "elliptic/sparse.hpp"

namespace igrad {

/// One cycle of geometric multigrid for  v - alpha laplace(v)  on the vertices of a mesh.
///
/// It is additive, so a level costs a restriction and a prolongation and nothing else. Smoothing
/// the prolongations once, at set-up, makes it nearly as strong as a V-cycle (Vassilevski and
/// Yang's "mult-additive" method).
class Multigrid {
 public:
  /// `points` are the positions of this rank's vertices, in widths of the finest cells.
  Multigrid(Mat matrix, std::vector<IntegerPoint> points, const Box& box, int finest_level,
            double alpha);

  void apply(Vec b, Vec x, std::size_t level = 0) const;

 private:
  struct Level {
    OwnedVec smoother;
    // The members below lead to the next coarser level.
    OwnedMat restriction;
    OwnedVec coarse_b;
    OwnedVec coarse_x;
  };

  std::vector<Level> levels_;
};

}  // namespace igrad
