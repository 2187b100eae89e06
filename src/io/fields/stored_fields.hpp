#pragma once

#include <functional>

#include "io/fields/stored_cells.hpp"

namespace igrad {

/// A flow that igrad wrote, on any mesh of the same box. Under a map, fields keep their places in
/// the box.
class StoredFields : public FieldSource {
 public:
  StoredFields(StoredCells cells, const Box& box, const std::optional<MapRecord>& map)
      : cells_(std::move(cells)) {
    cells_.fit_to(box, map);
  }

  [[nodiscard]] const std::optional<MapRecord>& map() const { return cells_.map(); }
  [[nodiscard]] bool has_tracer_masses() const override { return cells_.has_tracer_masses(); }
  [[nodiscard]] bool has(Quantity quantity) const override { return cells_.has(quantity); }
  [[nodiscard]] std::vector<double> values(Quantity quantity, const Space& space,
                                           const Quadrant& place,
                                           Resampling resampling) const override;

 private:
  struct Target;

  using Visit = std::function<void(const Quadrant& region, const StoredCells::Found& cell)>;

  /// Visits the stored cells that overlap the target cell, or lie within `margin` times the
  /// target's width of it along x.
  void for_each_cell(const Target& target, double margin, const Visit& visit) const;
  void for_each_cell_in(const Quadrant& region, const Target& target, double margin,
                        const Visit& visit) const;
  /// The matrix from a stored cell's nodes to the target cell's nodes, along one axis.
  [[nodiscard]] std::shared_ptr<const Matrix> shares_of(const Quadrant& region,
                                                        const Target& target, int axis) const;
  /// Corrects the target's values for the nodes' volumes under cylindrical or spherical symmetry.
  void weigh_by_radius(const Target& target, std::vector<double>& values) const;
  void add_shares(const StoredCells::Found& cell, std::span<const Matrix* const> matrices,
                  Quantity quantity, std::vector<double>& values) const;

  StoredCells cells_;
  mutable BoundedCache<std::tuple<int, Resampling, double, double>, Matrix> shares_{4096};
};

}  // namespace igrad
