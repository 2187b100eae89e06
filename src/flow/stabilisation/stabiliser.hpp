#pragma once

#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"
#include "physics/stabilisation.hpp"

namespace igrad {

/// What the robust scheme does to each cell after a stage: it damps the cells at convex
/// corners and the top mode everywhere, and then lifts density and heat to their floors. All of
/// that keeps the cell's mean. Nothing communicates.
///
/// `duration` is how long the damping acts. With 0, only the floor does.
class Stabiliser {
 public:
  /// The floor holds at the nodes, and everywhere in cells whose values will be interpolated.
  enum class Interpolated { on_hanging_faces, below_finest_level };

  /// This rank's.
  struct Tally {
    double floored_cells = 0;
    bool is_admissible = true;  ///< If not, a mean was lost, which nothing here can mend.
  };

  /// What the work on a batch reads.
  struct Tables {
    const Space* space;
    GasParameters<double> gas;
    FloorShares floor_shares;
    std::vector<double> top_mode;         ///< Its values at the nodes of a line.
    std::vector<double> top_coefficient;  ///< Takes a line's values to their multiple of it.
    Matrix to_control_points;
    std::vector<Pack> is_interpolated;  ///< 1 or 0, by batch.
    /// By batch: its entry in corner_rates, or -1.
    std::vector<int> corner_numbers;
    /// By the band of CornerDamping.
    std::vector<std::array<Pack, 6>> corner_rates = {};
  };

  Stabiliser(const Case& setup, const Space& space, Interpolated interpolated);

  void apply(Field& state, int batch, double duration, Tally& tally) const;
  Tally apply(Field& state, double duration) const;

  /// These work in place; `before` is the state that apply() was given.
  void tangent(const Field& before, double duration, const GasParameters<double>& gas_tangent,
               Field& tangent) const;
  /// Returns this rank's share of the derivatives by the gas.
  GasParameters<double> adjoint(const Field& before, double duration, Field& adjoint) const;

 private:
  void find_convex_corners();

  Tables tables_;
};

}  // namespace igrad
