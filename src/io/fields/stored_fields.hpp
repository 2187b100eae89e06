#pragma once

#include "io/fields/stored_cells.hpp"

namespace igrad {

/// A flow that igrad wrote, on any mesh of the same box.
class StoredFields : public FieldSource {
 public:
  StoredFields(Hdf5Input file, const Box& box) : cells_(std::move(file), box) {}

  [[nodiscard]] bool has(Quantity quantity) const override { return cells_.has(quantity); }
  [[nodiscard]] std::vector<double> values(Quantity quantity, const Space& space,
                                           const Quadrant& place,
                                           Resampling resampling) const override;

 private:
  struct Target;

  /// Adds the shares of the stored cells in a region of the stored box.
  void add_region(const Quadrant& region, Target& target) const;

  StoredCells cells_;
  mutable BoundedCache<std::tuple<int, Resampling, double, double>, Matrix> shares_{4096};
};

}  // namespace igrad
