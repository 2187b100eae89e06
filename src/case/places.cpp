#include "case/places.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "expression/sampler.hpp"

namespace igrad {
namespace {

/// Turns round-off, such as sin(pi), into 0.
Point without_round_off(Point point) {
  const double size = std::hypot(point[0], point[1], point[2]);
  if (!std::isfinite(size)) return point;
  for (double& value : point) value = std::abs(value) <= 1e-14 * size ? 0 : value;
  return point;
}

}  // namespace

Point mapped_point(const Case& setup, const Point& in_box) {
  Point position = in_box;
  for (int axis = 0; setup.map && axis < setup.box.dimension; ++axis) {
    position[axis] = PointEvaluator(setup.map->positions[axis],
                                    setup.parameter_values)({in_box[0], in_box[1], in_box[2]});
  }
  return position;
}

Box box_as_given(const Case& setup) {
  Box box = setup.box;
  if (!setup.map) return box;
  box.origin = setup.map->origin;
  box.size = setup.map->size;
  return box;
}

std::string describe_in_box(const Case& setup, const Point& in_box) {
  const Box given = box_as_given(setup);
  Point own = {};
  for (int axis = 0; axis < given.dimension; ++axis) {
    const double share = (in_box[axis] - setup.box.origin[axis]) / setup.box.size[axis];
    own[axis] = given.origin[axis] + given.size[axis] * share;
    if (std::abs(own[axis]) < 1e-11 * given.size[axis]) own[axis] = 0;
  }
  if (given.dimension == 1) return fmt::format("xi = {:.6g}", own[0]);
  return fmt::format("({}) = ({:.6g})", given.dimension == 2 ? "xi, eta" : "xi, eta, zeta",
                     fmt::join(own.begin(), own.begin() + given.dimension, ", "));
}

std::string describe_place(const Case& setup, const Point& in_box) {
  return setup.map ? describe_place(setup, in_box, mapped_point(setup, in_box))
                   : describe(in_box, setup.box.dimension);
}

std::string describe_place(const Case& setup, const Point& in_box, const Point& position) {
  std::string physical = describe(without_round_off(position), setup.box.dimension);
  if (setup.map && setup.map->area && !setup.origins.contains("mesh.map")) return physical;
  return fmt::format("{} [{}]", physical, describe_in_box(setup, in_box));
}

}  // namespace igrad
