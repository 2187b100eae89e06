#pragma once

#include <array>
#include <vector>
#include "case/case.hpp"
#include "expression/sampler.hpp"

namespace igrad {

/// The name, such as "x_low", of the face 2 * axis + side.
std::string side_name(int face);

/// The part of a region of the whole box that holds a surface, which is numbered as Integral::on.
Region on_surface(Region whole, int surface);

/// A radius below this share of the radii nearby is round-off, and counts as 0.
inline constexpr double on_axis_share = 1e-9;

/// Whether all of a side's gas lies on the axis of a symmetry.
bool lies_on_axis(const Case& setup, int face);

/// Tells which condition holds where on the sides of the box.
class BoundaryMap {
 public:
  /// The case must outlive this object.
  explicit BoundaryMap(const Case& setup);

  [[nodiscard]] Point centre_of(const CellIndex& cell, int face) const;
  /// The first condition that applies at the centre of a face of an unrefined cell. A face without
  /// any condition is bad input.
  const BoundaryCondition& at(const CellIndex& cell, int face);

 private:
  const Case& setup_;
  std::array<std::vector<PointEvaluator>, 6> regions_;
};

/// Refuses a boundary state that no gas can have. The order is that of BoundaryCondition::state.
void require_admissible(const Case& setup, const BoundaryCondition& condition,
                        std::span<const double> state, const Point& position, double time);

/// Samples the sides, and refuses a face without a condition or with an inadmissible state. Returns
/// warnings.
std::vector<std::string> check_sides(const Case& setup);

/// The fewest equal cells along an axis with which every change of boundary condition lies between
/// two cells.
int fewest_cells_for_sides(const Case& setup, int axis);

}  // namespace igrad
