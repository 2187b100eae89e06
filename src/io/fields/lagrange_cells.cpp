#include "io/fields/lagrange_cells.hpp"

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
  const std::vector<const Matrix*> matrices(space_->dimension(), &interpolation_);
  const std::size_t width = vtk_components(field);
  std::vector<double> values(width * vtk_order_.size());
  for (int component = 0; component < field.components; ++component) {
    const std::vector<double> at_points =
        apply_along_axes(matrices, field.nodal_values(cell, component));
    for (std::size_t point = 0; point < at_points.size(); ++point) {
      values[width * point + component] = at_points[point];
    }
  }
  return values;
}

}  // namespace igrad
