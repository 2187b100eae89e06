#pragma once

#include <functional>
#include <map>

#include "dg/field.hpp"
#include "dg/smoothing/radial_weights.hpp"
#include "dg/smoothing/slope_stencil.hpp"

namespace igrad {

/// Convolves a function that every rank can evaluate in any cell, one axis after the other.
///
/// Nothing is communicated: a rank evaluates the cells within reach of its own. Each cell gets the
/// values that a uniform mesh of its level would give it, whatever the partition. So integrals are
/// kept to round-off unless cells of several levels meet where the function varies.
///
/// Beyond the boundary lies the mirror image. At a wall, that of a state has the opposite momentum.
///
/// Along the `slope_axes`, which have a bit each, the values read are a function's slopes, and a
/// SlopeStencil takes the smoothing's place. The sum over all sets of axes is then the function
/// with only its jumps smoothed.
class Smoother {
 public:
  /// A cell's values are ordered by component, then source point.
  using Read = std::function<void(const Quadrant&, std::span<double>)>;
  using Take = std::function<void(const Quadrant&, std::span<const double>)>;

  /// Whether that face of a cell, on a side of the box, is a wall.
  using IsWall = std::function<bool(const Quadrant&, int)>;

  /// See SourcePoints for the lattice, which slopes need.
  Smoother(const Space& space, double width, int parts_per_edge, bool takes_slopes, IsWall is_wall);

  /// These add to the field, and leave its vacant lanes alone. The second is for a plane space.
  void add_smoothed(const Read& read, unsigned slope_axes, Field& field) const;
  void add_width_derivative(const Read& read, unsigned slope_axes, double weight,
                            Field& field) const;

  /// Hands out this rank's share of the derivatives of the sum of `seeds` times the smoothed values
  /// by the cells' values. A cell may come more than once.
  void pull_back(const Field& seeds, unsigned slope_axes, const Take& take) const;

 private:
  /// Cells of one level that lie close together, and their bounding block.
  struct Tile {
    Quadrant first;
    std::array<int, 3> last = {};
    std::vector<int> cells;
  };
  class TileSweep;

  void convolve(const Read& read, unsigned slope_axes, Field& field) const;
  /// Multiplies a cell's values by their radial weights, unless the stencil holds those.
  void weigh(const Quadrant& place, unsigned slope_axes, std::span<double> values) const;
  void normalise(Field& field) const;

  const Space* space_;
  SourcePoints source_;
  IsWall is_wall_;
  std::vector<Tile> tiles_;
  std::map<int, std::vector<SmoothingStencil>> stencils_;  ///< By level, then axis.
  std::map<int, std::vector<SlopeStencil>> slope_stencils_;
  std::map<int, RadialWeights> radial_weights_;  ///< By level, under a symmetry.
  std::optional<Field> smoothed_weights_;
};

}  // namespace igrad
