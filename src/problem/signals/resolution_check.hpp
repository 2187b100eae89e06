#pragma once

#include "dg/space.hpp"
#include "problem/signals/signal.hpp"

namespace igrad {

/// The part of a signal's region that lies in a quadrant or on its face, if there is such a part.
std::optional<Region> region_in(const Quadrant& place, const Signal& signal, const Box& box);

/// Checks whether cells resolve a signal at one time, by comparing the quadrature over a cell's
/// nodes with the true integral.
class ResolutionCheck {
 public:
  /// The signal, the parameters and the space must outlive this object.
  ResolutionCheck(const Signal& signal, std::span<const double> parameters, const Space& space,
                  double time);

  /// The quadrature's error relative to the whole signal; 0 if the cell resolves the signal.
  double error_in(const Quadrant& place);
  /// Whether cubature resolves the signal on pieces that are no smaller than the coarsest cells.
  /// That is quick to see, and spares a test of each cell.
  [[nodiscard]] bool is_broad();
  /// Adds the errors that remain after refinement to `finest_level` to sums[0], and their absolute
  /// values to sums[1].
  void add_lasting_errors(const Quadrant& place, int finest_level, std::array<double, 2>& sums);

 private:
  const Signal& signal_;
  const Space& space_;
  double time_;
  Cubature cubature_;
  double magnitude_ = 0;
};

}  // namespace igrad
