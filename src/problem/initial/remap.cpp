#include "problem/initial/remap.hpp"

#include <fmt/format.h>

#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/points.hpp"
#include "case/solid.hpp"
#include "dg/kernels/shape.hpp"
#include "dg/radial_overlap.hpp"

namespace igrad {
namespace {

/// The smoothing asks for each cell several times, so this many numbers are kept.
constexpr std::size_t most_kept_values = 8'000'000;
/// A part of a cell is sampled on a lattice once that has at most so many points along an edge.
constexpr int most_samples = 8;

Point between(const Point& a, const Point& b, double share) {
  return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])};
}

double distance(const Point& a, const Point& b) {
  return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

const SymmetricProfile& profile_in(const Case& setup) {
  if (setup.map && setup.map->given) {
    fail(ErrorKind::bad_input,
         "{}: a remap does not follow given positions; remove this key, or write the mesh as "
         "mesh.map",
         setup.where("initial.centre"));
  }
  return dynamic_cast<const SymmetricProfile&>(*setup.initial_fields.source);
}

bool lies_on_periodic_side(const Case& setup, const Remap& remap) {
  const Box& box = setup.box;
  for (int axis = 0; !setup.map && axis < box.dimension; ++axis) {
    if (!box.periodic[axis] || (remap.profile().box().dimension == 1 && remap.axis() == axis))
      continue;
    const double place = (setup.remap->centre[axis] - box.origin[axis]) / box.size[axis];
    if (std::abs(place - 0.5) > 0.49) return true;
  }
  return false;
}

}  // namespace

Remap::Remap(const Case& setup, const Space& space)
    : setup_(setup),
      space_(space),
      profile_(profile_in(setup)),
      dimension_(space.dimension()),
      finest_width_(profile_.box().smallest_cell_width()),
      stored_(profile_.rows()),
      sums_(setup.state_components() + 2) {
  if (profile_.box().radial_power == 1 && dimension_ + setup.radial_power() == 3)
    axis_ = setup.remap->axis;
  if (setup.map) map_.emplace(setup.map->positions);
}

std::vector<Point> Remap::corners_in(const Quadrant& place) {
  const int count = space_.basis().size() + 1;
  std::vector<Point> corners(power(count, dimension_));
  for (int axis = 0; axis < dimension_; ++axis) {
    const std::vector<double> edges = node_edges(space_.mesh().box(), space_.basis(), place, axis);
    for (int corner = 0; corner < std::ssize(corners); ++corner)
      corners[corner][axis] = edges[corner / power(count, axis) % count];
  }
  for (std::size_t corner = 0; map_ && corner < corners.size(); ++corner) {
    const Point in_box = corners[corner];
    Points point{.parameters = setup_.parameter_values};
    std::vector<double*> rows;
    for (int axis = 0; axis < dimension_; ++axis) {
      point.variables[axis] = &in_box[axis];
      rows.push_back(&corners[corner][axis]);
    }
    map_->evaluate(point, rows);
  }
  return corners;
}

std::tuple<double, double, Point> Remap::coordinates_of(Point position) const {
  for (int axis = 0; axis < dimension_; ++axis) position[axis] -= setup_.remap->centre[axis];
  const double height = axis_ ? std::exchange(position[*axis_], 0) : 0;
  return {std::sqrt(dot_of_points(position, position)), height, position};
}

void Remap::add_sample(const Point& position, double volume) {
  const Box& box = profile_.box();
  const auto [radius, height, outward] = coordinates_of(position);
  const double weight = setup_.radial_power() > 0 ? volume * std::abs(position[0]) : volume;
  sums_.back() += weight;
  const bool is_beyond =
      radius > box.origin[0] + box.size[0] || radius < box.origin[0] ||
      (box.dimension > 1 && std::abs(height - box.origin[1] - box.size[1] / 2) > box.size[1] / 2);
  if (is_beyond && setup_.remap->has_surroundings) {
    sums_[sums_.size() - 2] += weight;
    return;
  }
  // Beyond an end of the axis, the nearest state might be the blast's own.
  profile_.state_at(is_beyond ? HUGE_VAL : radius, height, stored_);
  sums_[density_component] += weight * stored_[density_component];
  const double per_length = radius > 0 ? weight * stored_[momentum_component(0)] / radius : 0;
  for (int axis = 0; axis < dimension_; ++axis)
    sums_[momentum_component(axis)] += per_length * outward[axis];
  if (box.dimension > 1)
    sums_[momentum_component(*axis_)] += weight * stored_[momentum_component(1)];
  for (int row = energy_component(box.dimension); row < profile_.rows(); ++row)
    sums_[row + dimension_ - box.dimension] += weight * stored_[row];
}

Remap::Corners Remap::half_of(const Corners& part, int axis, int side) const {
  Corners half = part;
  for (int corner = 0; corner < 1 << dimension_; ++corner) {
    if ((corner >> axis) % 2 != side)
      half[corner] = between(part[corner], part[corner ^ 1 << axis], 0.5);
  }
  return half;
}

void Remap::integrate(const Corners& part, double volume) {
  const auto point_at = [&](const Point& shares) {
    Corners points = part;
    for (int axis = dimension_ - 1; axis >= 0; --axis) {
      for (int i = 0; i < 1 << axis; ++i)
        points[i] = between(points[i], points[i + (1 << axis)], shares[axis]);
    }
    return points.front();
  };
  const Point middle = point_at({0.5, 0.5, 0.5});
  double reach = 0;
  for (int corner = 0; corner < 1 << dimension_; ++corner)
    reach = std::max(reach, distance(part[corner], middle));
  const Box& box = profile_.box();
  const auto [radius, height, outward] = coordinates_of(middle);
  if (radius - reach > box.origin[0] + box.size[0] ||
      (box.dimension > 1 &&
       std::abs(height - box.origin[1] - box.size[1] / 2) - reach > box.size[1] / 2))
    return add_sample(middle, volume);

  CellIndex counts = {1, 1, 1};
  for (int axis = 0; axis < dimension_; ++axis) {
    // A profile in 1D does not change along its axis.
    if (box.dimension == 1 && axis_ == axis && !map_) continue;
    const double wanted = std::ceil(distance(part.front(), part[1 << axis]) / finest_width_);
    if (wanted > most_samples) {
      for (const int side : {0, 1}) integrate(half_of(part, axis, side), volume / 2);
      return;
    }
    counts[axis] = std::max(static_cast<int>(wanted), 2);
  }
  volume /= counts[0] * counts[1] * counts[2];
  for_each_index({1, counts[1], counts[2]}, [&](const CellIndex& line) {
    const Point start = point_at({0, (line[1] + 0.5) / counts[1], (line[2] + 0.5) / counts[2]});
    const Point end = point_at({1, (line[1] + 0.5) / counts[1], (line[2] + 0.5) / counts[2]});
    for (int i = 0; i < counts[0]; ++i)
      add_sample(between(start, end, (i + 0.5) / counts[0]), volume);
  });
}

const std::vector<double>& Remap::in_cell(const Quadrant& place) {
  if (const auto known = cells_.find(place); known != cells_.end()) return known->second;
  const int nodes = space_.nodes_per_cell();
  const std::size_t rows = sums_.size() - 1;
  if (cells_.size() * rows * nodes > most_kept_values) cells_.clear();
  std::vector<double>& values = cells_[place] = std::vector<double>(rows * nodes);
  const std::vector<Point> corners = corners_in(place);
  for (int node = 0; node < nodes; ++node) {
    Corners part = {};
    for (int corner = 0; corner < 1 << dimension_; ++corner) {
      int number = 0;
      for (int axis = 0; axis < dimension_; ++axis)
        number += (place_along(axis, node, space_.degree()) + (corner >> axis) % 2) *
                  power(space_.degree() + 2, axis);
      part[corner] = corners[number];
    }
    std::ranges::fill(sums_, 0.0);
    integrate(part, 1);
    for (std::size_t row = 0; row < rows; ++row)
      values[row * nodes + node] = sums_[row] / sums_.back();
  }
  return values;
}

std::optional<std::string> remap_warning(const Case& setup, const Space& space) {
  if (!setup.remap || !setup.initial_fields.source) return std::nullopt;
  Remap remap(setup, space);
  const Box& box = remap.profile().box();
  const int row = energy_component(box.dimension);
  std::vector<double> ambient(remap.profile().rows());
  remap.profile().state_at(HUGE_VAL, HUGE_VAL, ambient);
  const std::string origin = setup.where("initial.centre");
  const double momentum = ambient[momentum_component(0)];
  if (momentum * momentum > 1e-4 * ambient.front() * std::abs(ambient[row])) {
    return origin +
           ": the gas moves at the outer radius of initial.file, so a wave has left that run and "
           "is missing here. Run it in a larger box, or end it sooner";
  }

  const Index nodes = space.nodes_per_cell();
  double excess = 0;
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    const std::vector<double>& values = remap.in_cell(space.mesh().cells()[cell]);
    const auto [batch, lane] = space.batching().batch_lanes[cell];
    for (int node = 0; node < nodes; ++node) {
      const double covered = 1 - values[setup.state_components() * nodes + node];
      excess +=
          space.volume(batch, node)[lane] *
          (values[energy_component(space.dimension()) * nodes + node] - covered * ambient[row]);
    }
  }
  excess = sum_over_ranks(space.comm(), excess);
  double stored = remap.profile().excess_of(row);
  if (box.dimension == 1 && remap.axis()) {
    if (setup.map) return std::nullopt;
    stored *= setup.box.size[*remap.axis()];
  }
  // Planes of symmetry through the centre leave a half, a quarter or an eighth.
  for (const double share : {1.0, 0.5, 0.25, 0.125}) {
    if (share < 1 && lies_on_periodic_side(setup, remap)) break;
    if (std::abs(excess - share * stored) <=
        0.01 * std::abs(share * stored) +
            1e-9 * std::abs(ambient[row]) * box.area_at(box.size[0]) * box.size[0])
      return std::nullopt;
  }
  return fmt::format(
      "{}: the gas holds {:.3g}% of the energy that initial.file has above its ambient gas, since "
      "a side or a solid cuts that flow off. Move the centre, make a plane of symmetry a wall, or "
      "take the flow from before it reaches them",
      origin, 100 * excess / stored);
}

}  // namespace igrad
