#include "dg/point_locator.hpp"

#include <algorithm>
#include <limits>

#include "base/parallel.hpp"

namespace igrad {
namespace {

constexpr double far_away = std::numeric_limits<double>::infinity();
/// A place this near to a face of an unrefined reference cell is on it, as in cells_around().
constexpr double face_tolerance = 2e-9;
/// A curved boundary may lie this share of a cell's length away from the cell, however thin that
/// is.
constexpr double boundary_tolerance = 0.01;

double extrapolation_reach(const Space& space) { return (space.basis().nodes[1] + 1) / 4; }

double extent_of_gas(const Space& space) {
  Point low = {far_away, far_away, far_away};
  Point high = {-far_away, -far_away, -far_away};
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const Point position = space.position(cell, node);
      for (int i = 0; i < 3; ++i) {
        low[i] = std::min(low[i], position[i]);
        high[i] = std::max(high[i], position[i]);
      }
    }
  }
  for (int i = 0; i < 3; ++i) {
    low[i] = min_over_ranks(space.comm(), low[i]);
    high[i] = max_over_ranks(space.comm(), high[i]);
  }
  return distance_between(low, high);
}

/// How far a place lies outside its cell, in the reference coordinates of an unrefined cell.
double excess_of(const Point& place, int level) {
  double sum = 0;
  for (const double coordinate : place) sum += std::max(std::abs(coordinate) - 1, 0.0);
  return std::ldexp(sum, -level);
}

}  // namespace

std::vector<PointInCell> cells_at(const Space& space, const Point& in_box) {
  const Mesh& mesh = space.mesh();
  const int finest = mesh.finest_level();
  const std::vector<CellPoint> around = cells_around(mesh.box(), in_box, finest);
  std::vector<PointInCell> found;
  for (const auto& [index, fractions] : around) {
    const Quadrant place{index, finest};
    if (mesh.owners(place)[0] != rank_in(mesh.comm())) continue;
    const auto cell = std::ranges::find_if(
        mesh.cells(), [&](const Quadrant& own) { return own == place.ancestor(own.level); });
    PointInCell own{.cell = static_cast<int>(cell - mesh.cells().begin()),
                    .share = 1 / static_cast<double>(around.size())};
    const int parts = 1 << (finest - cell->level);
    for (int axis = 0; axis < space.dimension(); ++axis) {
      own.place[axis] = 2 * (index[axis] % parts + fractions[axis]) / parts - 1;
      const double shift = space.coordinate(own.cell, axis, own.place[axis]) - in_box[axis];
      own.image[axis] = static_cast<int>(std::lround(shift / mesh.box().size[axis]));
    }
    found.push_back(own);
  }
  return found;
}

Point within_reach(const Space& space, Point place) {
  const double limit = 1 + extrapolation_reach(space);
  for (double& coordinate : place) coordinate = std::clamp(coordinate, -limit, limit);
  return place;
}

PointLocator::PointLocator(const Space& space)
    : space_(&space), extent_(extent_of_gas(space)), periods_(space, extent_) {
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const CurvedCell shape(space, cell);
    Ball& ball = balls_.emplace_back();
    for (const Point& position : shape.positions())
      add_to_point(ball.centre, 1.0 / space.nodes_per_cell(), position);
    // The allowance is for a bulge between the nodes.
    for (const Point& position : shape.positions())
      ball.radius = std::max(ball.radius, 1.2 * distance_between(ball.centre, position));
  }
}

std::optional<Point> PointLocator::place_in(int cell, const Point& position) const {
  const Space& space = *space_;
  const Quadrant& own = space.mesh().cells()[cell];
  // The tolerances are those of the unrefined cell, so that no refinement can lose a point.
  const double parts = std::ldexp(1.0, own.level);
  const double distance = least_distance(cell, position);
  if (distance > parts * balls_[cell].radius / 2) return std::nullopt;
  bool is_at_boundary = false;
  for (int face = 0; face < 2 * space.dimension(); ++face)
    is_at_boundary |= !across(own, space.mesh().box(), face);
  if (distance > 0 && !is_at_boundary) return std::nullopt;

  const CurvedCell shape(space, cell);
  std::optional<Point> place = shape.place_of(position);
  if (!place) return std::nullopt;
  Point inside = {};
  for (int axis = 0; axis < space.dimension(); ++axis) {
    double& coordinate = (*place)[axis];
    if (std::abs(std::abs(coordinate) - 1) <= parts * face_tolerance)
      coordinate = std::copysign(1.0, coordinate);
    inside[axis] = std::clamp(coordinate, -1.0, 1.0);
  }
  const bool is_near = excess_of(*place, own.level) <= extrapolation_reach(space) ||
                       distance_between(shape.at(inside).position, position) <=
                           boundary_tolerance * parts * std::ranges::max(shape.lengths());
  return is_near ? place : std::nullopt;
}

std::vector<PointInCell> PointLocator::cells_at(const Point& position) const {
  const Space& space = *space_;
  std::vector<PointInCell> found;
  for (const CellIndex& image : periods_.images_within(0)) {
    Point shifted = position;
    add_to_point(shifted, 1, periods_.vectors().shift_of(image));
    for (int cell = 0; cell < std::ssize(balls_); ++cell) {
      if (const auto place = place_in(cell, shifted)) found.push_back({cell, *place, 1, image});
    }
  }
  const auto excess = [&](const PointInCell& own) {
    return excess_of(own.place, space.mesh().cells()[own.cell].level);
  };
  double least = far_away;
  for (const PointInCell& own : found) least = std::min(least, excess(own));
  least = min_over_ranks(space.comm(), least);
  std::erase_if(found,
                [&](const PointInCell& own) { return excess(own) > least + face_tolerance / 2; });
  // A cell's share is the part of a small box around the point that the cell fills.
  double total = 0;
  for (PointInCell& own : found) {
    for (const double coordinate : own.place) own.share *= std::abs(coordinate) < 1 ? 1 : 0.5;
    total += own.share;
  }
  total = sum_over_ranks(space.comm(), total);
  for (PointInCell& own : found) own.share /= total;
  return found;
}

}  // namespace igrad
