#include "case/sections.hpp"

#include <cmath>

#include "expression/symbol.hpp"

namespace igrad {
namespace {

constexpr Context map_context = {
    .space = true,
    .mapped_position = false,
    .reason = "the map gives x, y and z from xi, eta, zeta and the parameters alone"};
constexpr Context area_context = {.space = true,
                                  .reason = "the area depends on position and parameters only"};

/// Makes the box's cells squares of this width. Returns xi, eta and zeta as functions on the new
/// box.
std::vector<Expression> square_cells(Box& box, double width) {
  const Box given = box;
  std::vector<Expression> coordinates;
  for (int axis = 0; axis < box.dimension; ++axis) {
    box.origin[axis] = 0;
    box.size[axis] = box.cells[axis] * width;
    Graph graph;
    const Symbol own = {&graph, graph.leaf(Opcode::variable, axis)};
    // This divisor is the last node's coordinate to the last bit, so sqrt(1 - xi) is real there.
    const Symbol share = own / (box.cells[axis] * box.cell_width(axis));
    coordinates.push_back((given.origin[axis] + given.size[axis] * share).expression());
  }
  return coordinates;
}

}  // namespace

void read_map(Reader& reader, bool always, Case& result) {
  const auto positions = reader.find({"mesh", "map"});
  const auto area = reader.find({"mesh", "area"});
  if (!positions && !area && !always) return;
  const int dimension = result.box.dimension;
  MapSettings map{.positions = {}, .origin = result.box.origin, .size = result.box.size};
  // The width follows h, so that shocks span as many cells on all the meshes of `converge`.
  map.positions = square_cells(result.box, std::ldexp(result.finest_width, result.refine.levels));
  reader.set_mapped(map.positions);
  for (int axis = 0; positions && axis < dimension; ++axis)
    map.positions[axis] = reader.expression(positions->components(dimension)[axis], map_context);
  result.map = std::move(map);
  if (area) {
    if (dimension > 1)
      area->reject("only a 1D case has a cross-section; in 2D and 3D, shape it with mesh.map");
    if (reader.find({"mesh", "symmetry"}))
      area->reject("mesh.symmetry already sets the area; remove one of the two");
    result.map->area = reader.expression(*area, area_context);
  }
  result.map->is_differentiated = std::ranges::any_of(
      result.map->expressions(), [](const Expression& own) { return !own.parameters().empty(); });
}

}  // namespace igrad
