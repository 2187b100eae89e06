#pragma once

#include "dg/smoothing/smoother.hpp"
#include "problem/initial/cell_polynomial.hpp"

namespace igrad {

/// What smoothing on curved cells needs to know of their shape, at the source points of any cell.
///
/// Row 0 has the weights b. With a smoothing K in the box, K(b q) / K(b) keeps a uniform q. It also
/// keeps the integral of q to fourth order in the width if b is the square root of the volume
/// ratio. Beside an axis of symmetry, b is corrected as RadialWeights are.
///
/// For each of the `wall_axes`, one row for each dimension follows. These rows have the unit normal
/// where the point's line along that axis meets the nearest wall, or 0 if no wall is within reach.
class SmoothingGeometry {
 public:
  /// The arguments must outlive this object.
  SmoothingGeometry(const Case& setup, const Smoother& smoother, std::span<const int> wall_axes);

  /// Results and seeds are ordered by row, then point.
  [[nodiscard]] std::vector<double> values(const Quadrant& place);
  [[nodiscard]] std::vector<double> tangents(const Quadrant& place,
                                             const ParameterVector& direction);
  void pull_back(const Quadrant& place, std::vector<double> seeds, ParameterVector& gradient);

  /// Row 0 of values().
  [[nodiscard]] std::vector<double> weights(const Quadrant& place);
  [[nodiscard]] const CellPolynomial& polynomial() const { return polynomial_; }

 private:
  /// The weights, and their derivatives by the volume ratio.
  struct Weights {
    std::vector<double> values;
    std::vector<double> slopes;
  };

  /// Enters a cell, and gives its source points or their projections onto a face. The result is
  /// valid until the next call.
  Points points_in(const Quadrant& place, std::optional<int> face = std::nullopt);
  /// Pads `all` to all rows, and calls visit(program, points, rows) for each wall within reach.
  void for_each_wall(const Quadrant& place, std::vector<double>& all, const auto& visit);
  Weights weights_of(const Quadrant& place);
  [[nodiscard]] bool lies_on_axis(const Quadrant& cell, int face);
  void correct_beside_axis(const Quadrant& place, int face, std::span<double> factors);

  const Case& setup_;
  const Smoother& smoother_;
  std::span<const int> wall_axes_;
  int dimension_;
  std::size_t count_;  ///< The source points in a cell.
  CellPolynomial polynomial_;
  CellPositions nodes_;
  std::vector<Program> programs_;  ///< For the volume ratio, and for each of wall_axes_.
  std::vector<double> coordinates_;
  std::map<int, RadialWeights> radial_weights_;  ///< By level.
  std::map<std::pair<CellIndex, int>, bool> is_on_axis_;
};

/// The volume of the gas over its volume in the box, for these positions of the box's points.
Expression volume_ratio(const MapSettings& map, const std::vector<Expression>& positions);

}  // namespace igrad
