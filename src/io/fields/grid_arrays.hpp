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

  /// Takes consecutive grid points along an axis to a cell's nodes.
  struct Window {
    std::int64_t first;  ///< May lie beyond the seam.
    Matrix matrix;
  };

  /// The grid points from the first to before the end.
  using Span = std::array<std::int64_t, 2>;

  /// Along each axis, the points that a cell may use: none beyond a side or in a solid.
  [[nodiscard]] std::array<Span, 3> usable_points(const Box& box, const Quadrant& place) const;
  /// The same window from those points alone, by extrapolation through the nearest `order`.
  static Window confined(Window window, Span usable, int order);
  [[nodiscard]] Window make_window(const Basis& basis, int axis, int cell, int cells,
                                   Resampling resampling) const;
  /// The window along x, corrected for the volumes that a symmetry gives to the nodes.
  [[nodiscard]] Window weighed_by_radius(const Window& plain, const Space& space,
                                         const Quadrant& place, Span usable,
                                         Resampling resampling) const;
  /// With x fastest.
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
