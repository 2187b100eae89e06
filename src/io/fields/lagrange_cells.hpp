#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "io/fields/named_field.hpp"

namespace igrad {

/// This rank's cells as VTK's Lagrange cells. Each has its own equispaced points, x fastest, so
/// that jumps between cells survive; only the connectivity follows VTK's order.
class LagrangeCells {
 public:
  explicit LagrangeCells(const Space& space);

  [[nodiscard]] std::uint8_t vtk_cell_type() const;
  [[nodiscard]] static int vtk_components(const NamedField& field) {
    return field.is_vector ? 3 : field.components;
  }

  /// The numbers of a cell's points in VTK 9's order, given the number of its first point.
  [[nodiscard]] std::vector<std::int64_t> connectivity(std::int64_t first_point) const;
  /// The physical positions of a cell's points, with three coordinates each.
  [[nodiscard]] std::vector<double> points(int cell) const;
  /// A field at a cell's points, with vtk_components() values each.
  [[nodiscard]] std::vector<double> values(const NamedField& field, int cell) const;

 private:
  using NodalValues = std::function<std::vector<double>(int component)>;

  /// Interpolates components to the points, and pads each point's values to `width` with zeros.
  [[nodiscard]] std::vector<double> at_points(int components, std::size_t width,
                                              const NodalValues& nodal_values) const;

  const Space* space_;
  std::vector<double> equispaced_;
  Matrix interpolation_;
  std::vector<int> vtk_order_;
};

}  // namespace igrad
