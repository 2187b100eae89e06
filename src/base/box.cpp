#include "base/box.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <cmath>
#include <utility>

namespace igrad {

std::vector<CellPoint> cells_around(const Box& box, const Point& point, int level) {
  std::vector<CellPoint> found(1);
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double in_box_cells = (point[axis] - box.origin[axis]) / box.cell_width(axis);
    const double place = std::ldexp(in_box_cells, level);
    const int count = box.cells[axis] << level;
    const bool is_on_face = std::abs(place - std::round(place)) <= std::ldexp(1e-9, level);
    const double snapped = is_on_face ? std::round(place) : place;
    if (!(snapped >= 0 && snapped <= count)) return {};
    const auto upper = static_cast<int>(snapped);
    for (CellPoint own : std::exchange(found, {})) {
      for (int index = upper - (is_on_face ? 1 : 0); index <= upper; ++index) {
        own.cell[axis] = (index + count) % count;
        own.fractions[axis] = snapped - index;
        if (box.periodic[axis] || own.cell[axis] == index) found.push_back(own);
      }
    }
  }
  std::erase_if(found, [&](const CellPoint& own) {
    return box.solid &&
           box.solid->fills({own.cell[0] >> level, own.cell[1] >> level, own.cell[2] >> level});
  });
  return found;
}

std::string describe(const Point& position, int dimension) {
  if (dimension == 1) return fmt::format("x = {:.6g}", position[0]);
  return fmt::format("({}) = ({:.6g})", dimension == 2 ? "x, y" : "x, y, z",
                     fmt::join(position.begin(), position.begin() + dimension, ", "));
}

}  // namespace igrad
