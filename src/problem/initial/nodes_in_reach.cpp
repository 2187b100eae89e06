#include "problem/initial/nodes_in_reach.hpp"

#include "dg/smoothing/smoother.hpp"
#include "state/cell_positions.hpp"
#include "state/node_vectors.hpp"

namespace igrad {
namespace {

std::vector<CellIndex> cells_in_reach(const Case& setup, const Space& space) {
  // For each cell that it reads, the smoothing looks one reach further for a wall, and four for an
  // axis of symmetry.
  const int reaches = setup.map->radial_power > 0 ? 5 : 2;
  std::vector<CellIndex> cells;
  for (const auto& [low, high] :
       Smoother::blocks_around(space, setup.smoothing.value(setup.parameter_values), reaches))
    append_gas_cells(setup.box, low, high, cells);
  return cells;
}

}  // namespace

Case with_nodes_in_reach(const Case& setup, const Space& space) {
  return with_positions_of(setup, space.comm(), [&] { return cells_in_reach(setup, space); });
}

ParameterVector with_nodes_in_reach(ParameterVector direction, const Case& setup,
                                    const Space& space) {
  if (!direction.displacements) return direction;
  direction.displacements = std::make_shared<const NodeVectors>(direction.displacements->fetched(
      Mesh(space.comm(), setup.box), cells_in_reach(setup, space)));
  return direction;
}

}  // namespace igrad
