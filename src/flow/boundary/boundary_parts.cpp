#include "flow/boundary/boundary_parts.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "case/boundary_map.hpp"

namespace igrad {

std::vector<BoundaryPart> boundary_parts(const Case& setup, const Space& space) {
  std::vector<BoundaryPart> parts;
  collectively(space.comm(), [&] {
    BoundaryMap map(setup);
    for (int number = 0; number < std::ssize(space.links().boundary); ++number) {
      const BoundaryFace face = space.links().boundary[number];
      const std::ptrdiff_t first = std::ssize(parts);
      for (int lane = 0; lane < lane_count; ++lane) {
        if (space.lanes_on(face)[lane] == 0) continue;
        const Quadrant cell = space.mesh().cells()[space.batching().cells[face.batch][lane]];
        const BoundaryCondition* condition = is_on_side(cell, setup.box, face.face)
                                                 ? &map.at(cell.ancestor(0).index, face.face)
                                                 : setup.sides[Integral::solid].data();
        auto part = std::ranges::find(parts.begin() + first, parts.end(), condition,
                                      &BoundaryPart::condition);
        if (part == parts.end()) part = parts.insert(part, {Pack{}, face, number, condition});
        part->lanes[lane] = 1;
      }
    }
  });
  return parts;
}

std::vector<Pack> wall_lanes(const Case& setup, const Space& space) {
  std::vector<Pack> walls(space.links().boundary.size());
  for (const BoundaryPart& part : boundary_parts(setup, space)) {
    if (part.condition->type == BoundaryCondition::Type::wall) walls[part.number] += part.lanes;
  }
  return walls;
}

}  // namespace igrad
