#pragma once

#include "dg/space.hpp"
#include "problem/signals/signal.hpp"

namespace igrad {

/// The part of a signal's region that lies in a quadrant, or on its face; none if they are apart.
std::optional<Region> region_in(const Quadrant& place, const Signal& signal, const Box& box);

/// Compares what the nodes of a cell see of one signal, at one time, with its true integral there.
class ResolutionCheck {
 public:
  /// All must outlive it.
  ResolutionCheck(const Signal& signal, std::span<const double> parameters, const Space& space,
                  double time);

  /// As a share of the signal over its whole region; 0 if the cell resolves it.
  double error_in(const Quadrant& place);
  /// Whether cubature resolves the signal on pieces that are no smaller than the coarsest cells.
  /// That is quick to see, and spares a test of each cell.
  [[nodiscard]] bool is_broad();
  /// The errors that stay after refinement up to a level: their sum, and that of their sizes.
  void add_lasting_errors(const Quadrant& place, int finest_level, std::array<double, 2>& sums);

 private:
  const Signal& signal_;
  const Space& space_;
  double time_;
  Cubature cubature_;
  double magnitude_ = 0;
};

std::vector<Quadrant> children_of(const Quadrant& place, int dimension);

}  // namespace igrad
