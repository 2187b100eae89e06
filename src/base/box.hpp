#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <memory>
#include <numbers>
#include <string>
#include <vector>

namespace igrad {

using Point = std::array<double, 3>;

using CellIndex = std::array<int, 3>;

/// The solid cells of a Box, which hold no gas. They are stored as the largest blocks of cells that
/// the solid's shape allows.
struct Solid {
  int level = 0;  ///< A block is 2^level cells wide.
  CellIndex blocks = {1, 1, 1};
  std::vector<bool> is_filled;  ///< By block, x fastest.

  [[nodiscard]] bool fills_block(const CellIndex& block) const {
    return is_filled[block[0] + blocks[0] * (block[1] + std::int64_t{blocks[1]} * block[2])];
  }
  [[nodiscard]] bool fills(const CellIndex& cell) const {
    return fills_block({cell[0] >> level, cell[1] >> level, cell[2] >> level});
  }
};

/// The rectangular domain, divided into equal cells, before any mesh refinement. Axes beyond the
/// dimension keep their defaults.
struct Box {
  int dimension = 1;
  std::array<int, 3> cells = {1, 1, 1};
  Point size = {1, 1, 1};
  Point origin = {0, 0, 0};
  std::array<bool, 3> periodic = {true, true, true};
  /// 0 in Cartesian geometry, 1 under cylindrical symmetry and 2 under spherical symmetry. Under a
  /// symmetry, x is the radius.
  int radial_power = 0;
  std::shared_ptr<const Solid> solid = nullptr;

  [[nodiscard]] bool has_boundary() const {
    return solid || !(periodic[0] && periodic[1] && periodic[2]);
  }
  /// The circumference 2 pi r or the surface 4 pi r^2 at a radius, or 1 without symmetry.
  [[nodiscard]] double area_at(double radius) const {
    if (radial_power == 0) return 1;
    return 2 * std::numbers::pi * radius * (radial_power == 1 ? 1 : 2 * radius);
  }
  /// A node on the axis of symmetry would have no mass, so its radius counts as this fraction of
  /// the distance to the next node. A smaller fraction shortens the time steps in a sphere.
  [[nodiscard]] double axis_node_share() const { return radial_power / 2.0; }
  /// Whether the first cells lie within a cell's width of the axis or the centre of symmetry.
  [[nodiscard]] bool touches_axis() const { return radial_power > 0 && origin[0] < cell_width(0); }
  /// How often all the cell counts can be halved exactly, up to the depth that p8est has room for.
  [[nodiscard]] int block_level() const {
    // Refining a quadrant would split the single row of a 1D mesh.
    int level = dimension == 1 ? 0 : 10;
    for (int axis = 0; axis < dimension; ++axis)
      level = std::min(level, std::countr_zero(static_cast<unsigned>(cells[axis])));
    return level;
  }

  [[nodiscard]] double cell_width(int axis) const { return size[axis] / cells[axis]; }
  [[nodiscard]] double smallest_cell_width() const {
    double smallest = cell_width(0);
    for (int axis = 1; axis < dimension; ++axis) smallest = std::min(smallest, cell_width(axis));
    return smallest;
  }
  [[nodiscard]] double longest_edge() const {
    return *std::max_element(size.begin(), size.begin() + dimension);
  }
  /// Counts only the cells that hold gas.
  [[nodiscard]] std::int64_t cell_count() const {
    if (!solid) return std::int64_t{cells[0]} * cells[1] * cells[2];
    return std::count(solid->is_filled.begin(), solid->is_filled.end(), false)
           << (dimension * solid->level);
  }
};

/// A point, given by a cell of some level of refinement and by fractions of that cell's widths.
struct CellPoint {
  CellIndex cell = {};
  Point fractions = {};
};

/// The gas cells of one level of refinement that contain a point, on their faces or inside. The
/// list is empty if the point is not in the gas.
std::vector<CellPoint> cells_around(const Box& box, const Point& point, int level);

/// Formats a position, as in "(x, y) = (0.25, 0.5)".
std::string describe(const Point& position, int dimension);

}  // namespace igrad
