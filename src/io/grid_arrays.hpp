#pragma once

#include "dg/field_source.hpp"
#include "io/bounded_cache.hpp"
#include "io/hdf5_input.hpp"

namespace igrad {

/// A user's density, velocity or pressure on a regular periodic grid over the box. Entry [i, j, k]
/// lies at origin + ((i, j, k) + offset) * size / shape. Only the tiles that are asked for are
/// read.
class GridArrays : public FieldSource {
 public:
  GridArrays(Hdf5Input file, int dimension);

  [[nodiscard]] bool has(Quantity quantity) const override {
    return component_axes_.contains(quantity);
  }
  [[nodiscard]] std::vector<double> values(Quantity quantity, const Space& space,
                                           const Quadrant& place,
                                           Resampling resampling) const override;

 private:
  using Index = std::array<std::int64_t, 3>;

  /// Takes consecutive grid points along an axis to a cell's nodes.
  struct Window {
    std::int64_t first;  ///< May lie beyond the seam.
    Matrix matrix;
  };

  void add_dataset(Quantity quantity);
  [[nodiscard]] Window make_window(const Basis& basis, int axis, int cell, int cells,
                                   Resampling resampling) const;
  [[nodiscard]] std::vector<double> read_tile(Quantity quantity, int component,
                                              const Index& corner) const;
  /// With x fastest.
  [[nodiscard]] std::vector<double> gather(Quantity quantity, int component, const Index& first,
                                           const Index& counts) const;

  Hdf5Input file_;
  int dimension_;
  int tile_edge_;
  Index shape_ = {1, 1, 1};
  double offset_ = 0;
  std::map<Quantity, int> component_axes_;  ///< Of the datasets that exist; -1 for none.
  mutable BoundedCache<std::tuple<Quantity, int, Index>, std::vector<double>> tiles_{512};
  mutable BoundedCache<std::tuple<int, int, int, int, Resampling>, Window> windows_{4096};
};

}  // namespace igrad
