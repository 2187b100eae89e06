#include "study/converge/mesh_family.hpp"

#include <cmath>
#include <numeric>

#include "case/boundary_map.hpp"
#include "case/solid.hpp"

namespace igrad {

MeshFamily::MeshFamily(const Case& setup) : box_(setup.box) {
  for (int axis = 0; axis < box_.dimension; ++axis) {
    // A cell count keeps the solid and the boundary patches in shape if it is a multiple of this.
    const int fewest =
        std::lcm(fewest_cells_along(box_, axis), fewest_cells_for_sides(setup, axis));
    if (fewest > 1) parts_ = std::gcd(parts_, box_.cells[axis] / fewest);
  }
  keeps_shapes_ = parts_ > 0;
  if (!keeps_shapes_) parts_ = std::ranges::max(box_.cells);
}

MeshFamily::Member MeshFamily::member(int parts) const {
  Member found{box_.cells, 1.0 * parts_ / parts};
  for (int axis = 0; axis < box_.dimension; ++axis)
    found.cells[axis] =
        std::max(1, static_cast<int>(std::lround(box_.cells[axis] / found.widening)));
  return found;
}

std::vector<MeshFamily::Member> MeshFamily::coarser() const {
  std::vector<Member> members;
  int last = parts_;
  for (const double share : {0.63, 0.4, 0.25}) {
    const auto parts = static_cast<int>(share * parts_ + 0.4);
    if (parts < 1 || parts >= last) continue;
    members.push_back(member(last = parts));
  }
  return members;
}

MeshFamily::Member MeshFamily::finer(int number) const {
  int parts = parts_;
  for (int i = 0; i <= number; ++i) parts += (parts + 1) / 2;
  return member(parts);
}

}  // namespace igrad
