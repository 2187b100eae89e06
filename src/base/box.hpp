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

/// The cells of a box that hold no gas, in blocks as large as their shape allows.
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

/// A box of equal cells. Axes beyond the dimension keep their defaults.
struct Box {
  int dimension = 1;
  std::array<int, 3> cells = {1, 1, 1};
  Point size = {1, 1, 1};
  Point origin = {0, 0, 0};
  std::array<bool, 3> periodic = {true, true, true};
  /// 1 for a cylinder and 2 for a sphere, whose radius is x.
  int radial_power = 0;
  std::shared_ptr<const Solid> solid = nullptr;

  [[nodiscard]] bool has_boundary() const {
    return solid || !(periodic[0] && periodic[1] && periodic[2]);
  }
  /// What lies all around at a radius: 2 pi r or 4 pi r^2, and 1 without symmetry.
  [[nodiscard]] double area_at(double radius) const {
    if (radial_power == 0) return 1;
    return 2 * std::numbers::pi * radius * (radial_power == 1 ? 1 : 2 * radius);
  }
  /// A node on the axis would have no mass, so it counts as lying at this share of the way to the
  /// next. A smaller share shortens the steps in a sphere.
  [[nodiscard]] double axis_node_share() const { return radial_power / 2.0; }
  /// Whether its first cells lie at the axis or the centre, or nearly so.
  [[nodiscard]] bool touches_axis() const { return radial_power > 0 && origin[0] < cell_width(0); }
  /// The most often that all its cell counts can be halved, up to what p8est leaves room for.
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
  /// Of those that hold gas.
  [[nodiscard]] std::int64_t cell_count() const {
    if (!solid) return std::int64_t{cells[0]} * cells[1] * cells[2];
    return std::count(solid->is_filled.begin(), solid->is_filled.end(), false)
           << (dimension * solid->level);
  }
};

/// A place in a cell, of some level of refinement.
struct CellPoint {
  CellIndex cell = {};
  Point fractions = {};
};

/// The cells of gas, on a level, that a point lies in or on the faces of. None if it is not in the
/// gas.
std::vector<CellPoint> cells_around(const Box& box, const Point& point, int level);

/// As in "(x, y) = (0.25, 0.5)".
std::string describe(const Point& position, int dimension);

}  // namespace igrad
