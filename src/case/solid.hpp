#pragma once

#include <optional>
#include <span>
#include "base/box.hpp"
#include "expression/expression.hpp"

namespace igrad {

/// Calls visit(index) for each index below `counts`, x fastest.
void for_each_index(const CellIndex& counts, const auto& visit) {
  for (int z = 0; z < counts[2]; ++z) {
    for (int y = 0; y < counts[1]; ++y) {
      for (int x = 0; x < counts[0]; ++x) visit(CellIndex{x, y, z});
    }
  }
}

/// The cells of a box at whose centres the expression is positive; null if there are none. Interval
/// bounds settle whole blocks, so the work is proportional to the solid's surface.
std::shared_ptr<const Solid> solid_in(const Box& box, const Expression& inside,
                                      std::span<const double> parameters);

/// The expression at the centre of whichever of the box's cells a point lies in. On a side of the
/// box, `kept_axis` names the coordinate that stays as it is.
Expression by_whole_cells(const Box& box, const Expression& inside, int kept_axis = -1);

/// The fewest equal cells along an axis that give the solid's exact shape. Every count of cells
/// that does so is a multiple of this number.
int fewest_cells_along(const Box& box, int axis);

/// A point that the box's cells count as gas and the expression as solid, or the other way round.
std::optional<Point> find_staircase(const Box& box, const Expression& inside,
                                    std::span<const double> parameters);

}  // namespace igrad
