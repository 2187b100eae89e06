#pragma once

#include <map>
#include <optional>
#include <vector>

#include "dg/field.hpp"

namespace igrad {

/// The steady flows that earlier runs of a case have found, from which a run with other parameters
/// can start. It holds no PETSc object. All calls are collective.
class SteadyMemory {
 public:
  /// `pass` counts the refinements that led to the state's mesh.
  void keep(int pass, const Field& state);
  /// The state that was kept for this pass, if it has the cells and the degree of this space.
  [[nodiscard]] std::optional<Field> recall(int pass, const Space& space, int components) const;

 private:
  struct Kept {
    std::vector<Quadrant> cells;
    std::vector<Pack> values;
  };

  std::map<int, Kept> by_pass_;
};

}  // namespace igrad
