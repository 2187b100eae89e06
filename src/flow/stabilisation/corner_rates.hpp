#pragma once

#include <optional>
#include <vector>

#include "flow/stabilisation/wall_turns.hpp"

namespace igrad {

/// For each axis, the rates at which a batch's slopes and its higher modes are damped, in units of
/// (|u| + c) over the nodes' spacing.
using BandRates = std::array<Pack, 6>;

/// Which cells touch a convex corner or a mapped axis of symmetry, and how fast they are damped.
/// Under a map the rates are smooth functions of the corners' angles.
class CornerRates {
 public:
  /// One entry for each batch that touches a corner.
  using List = std::vector<BandRates>;

  /// Collective.
  CornerRates(const Case& setup, const Space& space);

  /// A batch's index in a List, or -1 if it touches no corner.
  [[nodiscard]] int number_of(int batch) const { return numbers_[batch]; }
  [[nodiscard]] const List& values() const { return values_; }

  /// A null field counts as zero. Collective.
  [[nodiscard]] List tangent(const Field* metrics_tangent) const;
  /// Takes back plain partial derivatives. Collective.
  void pull_back(const List& by_rates, const MetricGradient& by_metrics) const;

 private:
  /// The derivative of one rate of one cell by the angle of one edge in WallTurns.
  struct Slope {
    int number;
    int band;
    int lane;
    int turn;
    double value;
  };

  int number_for(int batch);
  void add_axis(const Space& space);
  void add_cell(const Space& space, int cell);

  std::vector<int> numbers_;
  List values_;
  std::optional<WallTurns> turns_;  ///< Absent if no rate on any rank changes with the shape.
  std::vector<Slope> slopes_;
};

}  // namespace igrad
