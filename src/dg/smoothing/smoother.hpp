#pragma once

#include <functional>
#include <map>

#include "dg/field.hpp"
#include "dg/smoothing/radial_weights.hpp"
#include "dg/smoothing/slope_stencil.hpp"
#include "physics/layout.hpp"

namespace igrad {

/// Convolves a function that every rank can evaluate in any cell, one axis after the other.
///
/// Nothing is communicated: a rank evaluates the cells within reach of its own. Each cell gets the
/// values that a uniform mesh of its level would give it, whatever the partition. So integrals are
/// kept to round-off unless cells of several levels meet where the function varies.
///
/// Beyond a boundary, the function continues as its mirror image. At a wall, the image of a state
/// has the opposite normal momentum.
///
/// `slope_axes` has a bit for each axis along which the values read are slopes, and a SlopeStencil
/// replaces the smoothing. The sum over all sets of axes is the function with only its jumps
/// smoothed.
class Smoother {
 public:
  /// A cell's values are ordered by component, then source point.
  using Read = std::function<void(const Quadrant&, std::span<double>)>;
  using Take = std::function<void(const Quadrant&, std::span<const double>)>;

  /// Whether that face of a cell, on a side of the box, is a wall.
  using IsWall = std::function<bool(const Quadrant&, int)>;

  /// For each axis, the components that a wall across it reverses.
  using Reversed = std::array<std::vector<int>, 3>;

  /// `parts_per_edge` chooses the SourcePoints, and must be positive if the smoother takes slopes.
  Smoother(const Space& space, double width, int parts_per_edge, bool takes_slopes, IsWall is_wall,
           Reversed reversed = {
               {{momentum_component(0)}, {momentum_component(1)}, {momentum_component(2)}}});

  [[nodiscard]] const SourcePoints& source() const { return source_; }
  /// This rank must have cells of that level.
  [[nodiscard]] const SmoothingStencil& stencil(int level, int axis) const {
    return stencils_.at(level)[axis];
  }
  /// The cell and face of the nearest wall along an axis, if there is one within reach.
  [[nodiscard]] std::optional<std::pair<Quadrant, int>> nearest_wall(const Quadrant& place,
                                                                     int axis) const;

  /// The lowest and highest cells of blocks of the unrefined mesh, which may go beyond the box.
  /// They hold this rank's cells, and `reaches` times what a smoother of this width reads around
  /// those.
  static std::vector<std::array<CellIndex, 2>> blocks_around(const Space& space, double width,
                                                             int reaches);

  /// Both functions add to the field, and leave its vacant lanes alone. The derivative by the width
  /// is only for a space without a radial symmetry.
  void add_smoothed(const Read& read, unsigned slope_axes, Field& field) const;
  void add_width_derivative(const Read& read, unsigned slope_axes, double weight,
                            Field& field) const;

  /// The transpose of add_smoothed(). Passes to `take` this rank's share of the derivatives of
  /// sum(seeds * smoothed values) by each cell's source values. A cell may come more than once.
  void pull_back(const Field& seeds, unsigned slope_axes, const Take& take) const;

 private:
  /// Cells of one level that lie close together, and their bounding block.
  struct Tile {
    Quadrant first;
    std::array<int, 3> last = {};
    std::vector<int> cells;
  };
  class TileSweep;

  /// Whether a face at which the gas ends is a wall.
  [[nodiscard]] bool ends_in_wall(const Quadrant& place, int face) const {
    return !is_on_side(place, space_->mesh().box(), face) || is_wall_(place, face);
  }
  static std::vector<Tile> tiles_of(const Space& space);
  void convolve(const Read& read, unsigned slope_axes, Field& field) const;
  /// Multiplies a cell's values by the radial weights, unless a SlopeStencil already includes them.
  void weigh(const Quadrant& place, unsigned slope_axes, std::span<double> values) const;
  void normalise(Field& field) const;

  const Space* space_;
  SourcePoints source_;
  IsWall is_wall_;
  Reversed reversed_;
  std::vector<Tile> tiles_;
  std::map<int, std::vector<SmoothingStencil>> stencils_;  ///< By level, then axis.
  std::map<int, std::vector<SlopeStencil>> slope_stencils_;
  std::map<int, RadialWeights> radial_weights_;  ///< By level, under a symmetry.
  std::optional<Field> smoothed_weights_;
};

}  // namespace igrad
