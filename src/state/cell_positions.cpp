#include "state/cell_positions.hpp"

#include "dg/kernels/shape.hpp"
#include "state/node_vectors.hpp"

namespace igrad {

CellPositions::CellPositions(const Case& setup)
    : setup_(setup),
      basis_(setup.degree),
      map_(setup.map->positions),
      coordinates_(static_cast<std::size_t>(setup.box.dimension) *
                   power(basis_.size(), setup.box.dimension)) {}

std::vector<double*> CellPositions::rows_in(std::vector<double>& values) const {
  std::vector<double*> rows(setup_.box.dimension);
  for (std::size_t axis = 0; axis < rows.size(); ++axis)
    rows[axis] = &values[axis * values.size() / rows.size()];
  return rows;
}

Points CellPositions::nodes_of(const CellIndex& cell) {
  const Box& box = setup_.box;
  const std::vector<double*> rows = rows_in(coordinates_);
  Points points{.parameters = setup_.parameter_values, .count = coordinates_.size() / rows.size()};
  for (int axis = 0; axis < box.dimension; ++axis) {
    for (std::size_t node = 0; node < points.count; ++node) {
      const double reference = basis_.nodes[node / power(basis_.size(), axis) % basis_.size()];
      rows[axis][node] =
          box.origin[axis] + (cell[axis] + (reference + 1) / 2) * box.cell_width(axis);
    }
    points.variables[axis] = rows[axis];
  }
  return points;
}

std::vector<double> CellPositions::values(const CellIndex& cell) {
  if (setup_.map->given) {
    const std::span<const double> given = setup_.map->given->of(cell);
    return {given.begin(), given.end()};
  }
  std::vector<double> result(coordinates_.size());
  map_.evaluate(nodes_of(cell), rows_in(result));
  return result;
}

std::vector<double> CellPositions::tangents(const CellIndex& cell,
                                            const ParameterVector& direction) {
  std::vector<double> result(coordinates_.size());
  if (!setup_.map->given)
    map_.push_forward(nodes_of(cell), direction.parameters, {}, rows_in(result));
  if (!direction.displacements) return result;
  const std::span<const double> moves = direction.displacements->of(cell);
  for (std::size_t i = 0; i < result.size(); ++i) result[i] += moves[i];
  return result;
}

Case with_positions_of(Case setup, MPI_Comm comm,
                       const std::function<std::vector<CellIndex>()>& list) {
  if (!setup.map || !setup.map->given) return setup;
  setup.map->given =
      std::make_shared<const NodeVectors>(setup.map->given->fetched(Mesh(comm, setup.box), list()));
  return setup;
}

}  // namespace igrad
