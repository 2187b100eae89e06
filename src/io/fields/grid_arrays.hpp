#pragma once

#include "dg/field_source.hpp"
#include "io/fields/array_file.hpp"
#include "io/fields/bounded_cache.hpp"

namespace igrad {

/// A user's density, velocity or pressure on a regular grid over the box. Only the tiles that are
/// asked for are read.
class GridArrays : public FieldSource {
 public:
  GridArrays(ArrayFile file, const Box& box)
      : file_(std::move(file)),
        dimension_(box.dimension),
        is_radial_(box.radial_power > 0),
        tile_edge_(1 << (12 / dimension_)) {}

  [[nodiscard]] bool has(Quantity quantity) const override { return file_.has(quantity); }
  [[nodiscard]] std::vector<double> values(Quantity quantity, const Space& space,
                                           const Quadrant& place,
                                           Resampling resampling) const override;

 private:
  using Index = ArrayFile::Index;

  /// A matrix that maps consecutive grid points along an axis to a cell's nodes.
  struct Window {
    /// The first grid point. On a periodic axis it may lie outside the box, and then wraps around.
    std::int64_t first;
    Matrix matrix;
  };

  /// The first grid point of a range, and the point after its last.
  using Span = std::array<std::int64_t, 2>;

  /// The points that a cell may use along each axis: none beyond a boundary or in a solid.
  [[nodiscard]] std::array<Span, 3> usable_points(const Box& box, const Quadrant& place) const;
  /// Restricts a window to the usable points. Each other point is extrapolated from the nearest
  /// `order` usable points.
  static Window restricted_to_usable(Window window, Span usable, int order);
  [[nodiscard]] Window make_window(const Basis& basis, int axis, int cell, int cells,
                                   Resampling resampling) const;
  /// The window along x, corrected for the nodes' volumes under cylindrical or spherical symmetry.
  [[nodiscard]] Window weighed_by_radius(const Window& plain, const Space& space,
                                         const Quadrant& place, Span usable,
                                         Resampling resampling) const;
  /// The values at a block of grid points, with x fastest.
  [[nodiscard]] std::vector<double> gather(Quantity quantity, int component, const Index& first,
                                           const Index& counts) const;

  ArrayFile file_;
  int dimension_;
  bool is_radial_;
  int tile_edge_;
  mutable BoundedCache<std::tuple<Quantity, int, Index>, std::vector<double>> tiles_{512};
  mutable BoundedCache<std::tuple<int, int, int, int, Resampling, Span>, Window> windows_{4096};
};

}  // namespace igrad
