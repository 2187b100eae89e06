#pragma once

#include <vector>

#include "base/box.hpp"
#include "dg/field_source.hpp"

namespace igrad {

/// A flow under a symmetry, as its conserved state on a regular grid along the radius, and in 2D
/// along the axis. Between the grid's points it is linear, and then has the flow's exact totals.
///
/// It starts a run in more dimensions. That is the work of Remap, which needs the case, so values()
/// is never called.
class SymmetricProfile : public FieldSource {
 public:
  /// The rows are the components of a state of the box's dimension, with `carried_count` carried
  /// ones. `held` are those that the flow has.
  SymmetricProfile(const Box& box, int carried_count, std::vector<Quantity> held);

  [[nodiscard]] bool has(Quantity quantity) const override {
    return std::ranges::count(held_, quantity) > 0;
  }
  [[nodiscard]] bool has_tracer_masses() const override { return true; }
  [[nodiscard]] std::vector<double> values(Quantity quantity, const Space& space,
                                           const Quadrant& place,
                                           Resampling resampling) const override;

  /// Its cells are those of the grid.
  [[nodiscard]] const Box& box() const { return box_; }
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] const std::vector<Quantity>& held() const { return held_; }

  /// Adds a uniform state that fills a ring, or a shell in 1D. Each interval is a low and a high
  /// end.
  void deposit(std::array<double, 2> radii, std::array<double, 2> heights,
               std::span<const double> state);
  /// Sums the ranks' deposits. They must cover the box. Collective.
  void finish(MPI_Comm comm);

  /// Beyond the box this is the nearest state inside.
  void state_at(double radius, double height, std::span<double> state) const;
  /// The integral of a row's excess over its value at the outer radius, at the highest point.
  [[nodiscard]] double excess_of(int row) const;

 private:
  /// Calls visit(point, integral of its hat function times the radius to `power`) over an interval.
  void for_each_hat(int axis, std::array<double, 2> interval, int power, const auto& visit) const;

  Box box_;
  int rows_;
  std::vector<Quantity> held_;
  std::vector<double> volumes_;  ///< By point, with the radius fastest.
  std::vector<double> states_;   ///< By point, and then by row.
};

}  // namespace igrad
