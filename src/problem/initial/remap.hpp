#pragma once

#include <map>
#include <optional>

#include "case/case.hpp"
#include "dg/symmetric_profile.hpp"
#include "expression/program.hpp"

namespace igrad {

/// Lays the case's SymmetricProfile into its box, as the means over the volumes that the nodes
/// stand for. Nothing communicates.
class Remap {
 public:
  Remap(const Case& setup, const Space& space);

  /// The conserved state by component and node, and then the share of each node's volume that is
  /// left to the case's surroundings. It is valid until the next call.
  const std::vector<double>& in_cell(const Quadrant& place);

  [[nodiscard]] const SymmetricProfile& profile() const { return profile_; }
  /// The direction of the profile's axis; none if it has a centre in the case's space.
  [[nodiscard]] std::optional<int> axis() const { return axis_; }

 private:
  /// A part of a cell, by the positions of its corners, with x fastest.
  using Corners = std::array<Point, 8>;

  /// The positions of the corners of all the nodes' volumes, with x fastest.
  std::vector<Point> corners_in(const Quadrant& place);
  [[nodiscard]] Corners half_of(const Corners& part, int axis, int side) const;
  /// The profile's radius and height at a position, and the radial vector.
  [[nodiscard]] std::tuple<double, double, Point> coordinates_of(Point position) const;
  /// Adds to sums_. `volume` leaves out any factor of the radius.
  void integrate(const Corners& part, double volume);
  void add_sample(const Point& position, double volume);

  const Case& setup_;
  const Space& space_;
  const SymmetricProfile& profile_;
  int dimension_;
  std::optional<int> axis_;
  double finest_width_;  ///< Of the profile's grid.
  std::optional<Program> map_;
  std::vector<double> stored_;
  std::vector<double> sums_;  ///< The rows of in_cell() for one node, and then its volume.
  std::map<Quadrant, std::vector<double>> cells_;
};

/// Warns if the box or a solid cuts the remapped flow other than through its centre. Collective.
std::optional<std::string> remap_warning(const Case& setup, const Space& space);

}  // namespace igrad
