#pragma once

#include <vector>

#include "case/case.hpp"

namespace igrad {

/// The meshes beside a case's own on which it can be repeated: coarser ones, and then finer.
class MeshFamily {
 public:
  struct Member {
    CellIndex cells;
    double widening;  ///< Of its cells, over the case's own.
  };

  explicit MeshFamily(const Case& setup);

  /// The finest first. In 2D they cost less than half as much as the case's own, all together.
  [[nodiscard]] std::vector<Member> coarser() const;
  /// Each finer than the one before, from number 0.
  [[nodiscard]] Member finer(int number) const;
  /// Whether a solid, or a side of several parts, limits the choice.
  [[nodiscard]] bool keeps_shapes() const { return keeps_shapes_; }

 private:
  [[nodiscard]] Member member(int parts) const;

  Box box_;
  bool keeps_shapes_ = false;
  int parts_ = 0;  ///< A member has a whole number of such parts of the case's cells.
};

}  // namespace igrad
