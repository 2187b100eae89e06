#pragma once

#include <vector>

#include "case/case.hpp"

namespace igrad {

/// The coarser and finer meshes on which converge can repeat a case.
class MeshFamily {
 public:
  struct Member {
    CellIndex cells;
    double widening;  ///< The width of its cells over the width of the case's own cells.
  };

  explicit MeshFamily(const Case& setup);

  /// Lists the finest first. In 2D they cost, together, less than half of the case's own mesh.
  [[nodiscard]] std::vector<Member> coarser() const;
  /// The finer meshes are numbered from 0, and each is finer than the one before.
  [[nodiscard]] Member finer(int number) const;
  /// Whether a solid, or a side with several boundary conditions, limits the choice of meshes.
  [[nodiscard]] bool keeps_shapes() const { return keeps_shapes_; }

 private:
  [[nodiscard]] Member member(int parts) const;

  Box box_;
  bool keeps_shapes_ = false;
  int parts_ = 0;  ///< A member's cell counts are multiples of the case's counts over parts_.
};

}  // namespace igrad
