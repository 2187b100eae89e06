#pragma once

#include <array>
#include <vector>
#include "case/case.hpp"
#include "expression/sampler.hpp"

namespace igrad {

/// As in "x_low", for the face 2 * axis + side.
std::string side_name(int face);

/// Tells which condition holds where on the sides of the box.
class BoundaryMap {
 public:
  /// The case must outlive it.
  explicit BoundaryMap(const Case& setup);
  BoundaryMap(const BoundaryMap&) = delete;
  BoundaryMap& operator=(const BoundaryMap&) = delete;

  [[nodiscard]] Point centre_of(const CellIndex& cell, int face) const;
  /// The first that applies at the centre of that face of a cell of the box. If there is none, that
  /// is bad input.
  const BoundaryCondition& at(const CellIndex& cell, int face);

 private:
  const Case& setup_;
  std::array<std::vector<PointEvaluator>, 6> regions_;
};

/// Refuses given primitive variables, in a condition's order, that no gas can have.
void require_admissible(const Case& setup, const BoundaryCondition& condition,
                        std::span<const double> state, const Point& position, double time);

/// Refuses a side with a gap or with such a state, as far as samples show. Returns warnings.
std::vector<std::string> check_sides(const Case& setup);

/// Into how many equal parts, at the fewest, an axis can be cut so that every change of condition
/// on the sides lies between two of them.
int fewest_cells_for_sides(const Case& setup, int axis);

}  // namespace igrad
