#include "io/fields/lagrange_cells.hpp"

#include "dg/metrics.hpp"

#include <array>
#include <string_view>

namespace igrad {
namespace {

// VTK lists corners, edges, faces and the interior, each with x fastest. Along each axis such a
// part lies at the low end (0), at the high end (1) or between them (*).
constexpr std::array<std::string_view, 3> parts_in_vtk_order = {
    "0 1 *",
    "00 10 11 01 *0 1* *1 0* **",
    "000 100 110 010 001 101 111 011 "
    "*00 1*0 *10 0*0 *01 1*1 *11 0*1 00* 10* 11* 01* "
    "0** 1** *0* *1* **0 **1 ***",
};

/// All cells of a valid map have the handedness of the first.
bool has_left_handed_cells(const Space& space) {
  if (!space.is_mapped() || space.mesh().cells().empty()) return false;
  const BatchLane first = space.batching().batch_lanes.front();
  Pack determinant = {};
  for (int node = 0; node < space.nodes_per_cell(); ++node) {
    auto rows = space.metrics().area_vectors(first.batch, node);
    for (int axis = space.dimension(); axis < 3; ++axis) rows[axis][axis] = broadcast(1);
    for (int i = 0; i < 3; ++i) {
      const int j = (i + 1) % 3;
      const int k = (i + 2) % 3;
      determinant += rows[0][i] * (rows[1][j] * rows[2][k] - rows[1][k] * rows[2][j]);
    }
  }
  return determinant[first.lane] < 0;
}

std::vector<int> vtk_order_of(const Space& space) {
  const int degree = space.degree();
  const auto part_of = [&](int point) {
    std::string part;
    for (int axis = 0; axis < space.dimension(); ++axis, point /= degree + 1) {
      const int index = point % (degree + 1);
      part += index % degree == 0 ? "01"[index / degree] : '*';
    }
    return part;
  };
  const std::string_view parts = parts_in_vtk_order[space.dimension() - 1];
  std::vector<int> order;
  for (std::size_t start = 0; start < parts.size(); start += space.dimension() + 1) {
    for (int point = 0; point < space.nodes_per_cell(); ++point) {
      if (part_of(point) == parts.substr(start, space.dimension())) order.push_back(point);
    }
  }
  // VTK gives a left-handed cell a negative volume, so such a cell is listed backwards along x.
  if (has_left_handed_cells(space)) {
    for (int& point : order) point += degree - 2 * (point % (degree + 1));
  }
  return order;
}

}  // namespace

LagrangeCells::LagrangeCells(const Space& space)
    : space_(&space),
      equispaced_(equispaced_points(space.degree())),
      interpolation_(interpolation_between(space.basis().nodes, equispaced_)),
      vtk_order_(vtk_order_of(space)) {}

std::uint8_t LagrangeCells::vtk_cell_type() const {
  constexpr std::array<std::uint8_t, 3> curve_quadrilateral_hexahedron = {68, 70, 72};
  return curve_quadrilateral_hexahedron[space_->dimension() - 1];
}

std::vector<std::int64_t> LagrangeCells::connectivity(std::int64_t first_point) const {
  std::vector<std::int64_t> numbers(vtk_order_.begin(), vtk_order_.end());
  for (std::int64_t& number : numbers) number += first_point;
  return numbers;
}

std::vector<double> LagrangeCells::points(int cell) const {
  if (space_->is_mapped()) {
    return at_points(space_->dimension(), 3, [&](int axis) {
      std::vector<double> nodal(vtk_order_.size());
      for (int node = 0; node < std::ssize(nodal); ++node)
        nodal[node] = space_->position(cell, node)[axis];
      return nodal;
    });
  }
  std::vector<double> coordinates(3 * vtk_order_.size());
  for (std::size_t point = 0; point < vtk_order_.size(); ++point) {
    std::size_t rest = point;
    for (int axis = 0; axis < space_->dimension(); ++axis, rest /= equispaced_.size()) {
      coordinates[3 * point + axis] =
          space_->coordinate(cell, axis, equispaced_[rest % equispaced_.size()]);
    }
  }
  return coordinates;
}

std::vector<double> LagrangeCells::values(const NamedField& field, int cell) const {
  return at_points(field.components, vtk_components(field),
                   [&](int component) { return field.nodal_values(cell, component); });
}

std::vector<double> LagrangeCells::at_points(int components, std::size_t width,
                                             const NodalValues& nodal_values) const {
  const std::vector<const Matrix*> matrices(space_->dimension(), &interpolation_);
  std::vector<double> values(width * vtk_order_.size());
  for (int component = 0; component < components; ++component) {
    const std::vector<double> own = apply_along_axes(matrices, nodal_values(component));
    for (std::size_t point = 0; point < own.size(); ++point)
      values[width * point + component] = own[point];
  }
  return values;
}

}  // namespace igrad
