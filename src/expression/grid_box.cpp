#include "expression/grid_box.hpp"

#include <cmath>

namespace igrad {

Point GridBox::point(const Box& domain, const Point& fractions) const {
  Point position = {};
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const double share =
        (static_cast<double>(index[axis]) + fractions[axis]) / static_cast<double>(count[axis]);
    position[axis] = std::fma(share, domain.size[axis], domain.origin[axis]);
  }
  return position;
}

Region GridBox::region(const Box& domain) const {
  const Point low = point(domain, {0, 0, 0});
  const Point high = point(domain, {1, 1, 1});
  return {{{low[0], high[0]}, {low[1], high[1]}, {low[2], high[2]}, {}}};
}

std::vector<GridBox> GridBox::halves(unsigned axes) const {
  std::vector<GridBox> result;
  for (unsigned number = 0; number <= axes; ++number) {
    if ((number & ~axes) != 0) continue;
    GridBox& half = result.emplace_back(*this);
    for (unsigned axis = 0; axis < 3; ++axis) {
      if ((axes >> axis) % 2 == 0) continue;
      half.index[axis] = 2 * index[axis] + (number >> axis) % 2;
      half.count[axis] *= 2;
    }
  }
  return result;
}

}  // namespace igrad
