#include "problem/objective/located_point.hpp"

#include <algorithm>
#include <limits>

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

/// A window may have its centre so many widths beyond the boundary of the gas.
constexpr double most_widths_outside = 2;

std::string advice_on_wall_points(int dimension) {
  constexpr std::array examples = {"xi = 0", "xi = 0.25, eta = 0",
                                   "xi = 0.25, eta = 0, zeta = 0.5"};
  return fmt::format("or give a point that moves with the mesh, as in at = {{ {} }}",
                     examples.at(dimension - 1));
}

}  // namespace

PointMotion::PointMotion(const Space& space, const PointInCell& point, bool is_fixed_in_space)
    : cell_(space.batching().batch_lanes[point.cell]),
      image_(point.image),
      is_fixed_in_space_(is_fixed_in_space),
      shares_(polynomial_shares(space, point.place)) {
  const CurvedCell::Local local = CurvedCell(space, point.cell).at(point.place);
  for (int axis = 0; axis < space.dimension(); ++axis)
    add_to_point(box_gradients_[axis], space.cell_width(point.cell, axis) / 2,
                 local.gradients[axis]);
}

Whereabouts PointMotion::tangent(const MetricView& moves, const PeriodVectors& period_moves) const {
  Point drift = {};
  add_to_point(drift, -1, period_moves.shift_of(image_));
  for (const NodeShare& share : shares_)
    add_to_point(drift, share.weight, position_in(moves, cell_, share.node));
  if (!is_fixed_in_space_) return {.position = drift};
  Whereabouts change;
  for (int axis = 0; axis < 3; ++axis)
    change.in_box[axis] = -dot_of_points(box_gradients_[axis], drift);
  return change;
}

void PointMotion::pull_back(const Whereabouts& derivatives, const MetricGradient& by_metrics,
                            PeriodVectors& by_periods) const {
  Point by_drift = is_fixed_in_space_ ? Point{} : derivatives.position;
  for (int axis = 0; is_fixed_in_space_ && axis < 3; ++axis)
    add_to_point(by_drift, -derivatives.in_box[axis], box_gradients_[axis]);
  for (const NodeShare& share : shares_)
    add_by_position(by_metrics, cell_, share.node, share.weight, by_drift);
  by_periods.add_by_shift(image_, {-by_drift[0], -by_drift[1], -by_drift[2]});
}

LocatedPoint::LocatedPoint(const Integral& integral, const Space& space,
                           const PointLocator& locator)
    : cells(integral.is_fixed_in_space ? locator.cells_at(*integral.at)
                                       : cells_at(space, *integral.at)) {
  const int dimension = space.dimension();
  if (sum_over_ranks(space.comm(), static_cast<double>(cells.size())) == 0) {
    fail(ErrorKind::bad_input,
         "{}: {} lies outside the mesh or in a solid. Choose a point in the gas, {}",
         integral.origin, describe(*integral.at, dimension), advice_on_wall_points(dimension));
  }
  Point in_gas = {};
  Point in_box = {};
  std::fill_n(in_box.begin(), dimension, std::numeric_limits<double>::infinity());
  for (const PointInCell& own : cells) {
    const CurvedCell shape(space, own.cell);
    Point inside = {};
    for (int axis = 0; axis < dimension; ++axis) {
      inside[axis] = std::clamp(own.place[axis], -1.0, 1.0);
      const double period =
          locator.periods().vectors().of_axes[axis] == Point{} ? 0 : space.mesh().box().size[axis];
      // The seam of an O-grid counts as the low side.
      in_box[axis] = std::min(in_box[axis], space.coordinate(own.cell, axis, own.place[axis]) -
                                                own.image[axis] * period);
    }
    add_to_point(in_gas, own.share, shape.at(inside).position);
    add_to_point(in_gas, -own.share, locator.periods().vectors().shift_of(own.image));
    cell_length = std::max(cell_length, std::ranges::max(shape.lengths()));
  }
  sum_over_ranks(space.comm(), in_gas);
  for (double& coordinate : in_box) coordinate = min_over_ranks(space.comm(), coordinate);
  cell_length = max_over_ranks(space.comm(), cell_length);
  whereabouts = integral.is_fixed_in_space ? Whereabouts{in_box, *integral.at}
                                           : Whereabouts{*integral.at, in_gas};

  if (integral.width > locator.extent()) {
    fail(ErrorKind::bad_input,
         "{}: a width of {} exceeds the mesh. It is a length, not a number of cells; the cell at "
         "this point is {:.3g} long",
         integral.origin, integral.width, cell_length);
  }
  const double gap = distance_between(in_gas, whereabouts.position);
  if (integral.width > 0 && gap > most_widths_outside * integral.width + 1e-8 * cell_length) {
    fail(ErrorKind::bad_input,
         "{}: {} lies {:.3g} outside the mesh, so that its window holds hardly any gas. Use a "
         "larger width or none, {}",
         integral.origin, describe(*integral.at, dimension), gap, advice_on_wall_points(dimension));
  }
}

LocatedPoints::LocatedPoints(const std::vector<Integral>& integrals, const Space& space)
    : points(integrals.size()) {
  for (std::size_t i = 0; space.is_mapped() && i < integrals.size(); ++i) {
    const Integral& own = integrals[i];
    if (!own.at) continue;
    if (!locator) locator.emplace(space);
    const bool is_known =
        i > 0 && own.has_same_point(integrals[i - 1]) && own.width == integrals[i - 1].width;
    points[i] = is_known ? *points[i - 1] : LocatedPoint(own, space, *locator);
  }
}

void require_points_in_gas(const Case& setup, const Space& space) {
  if (setup.objective) {
    for (const auto& kind : setup.objective->kinds())
      const LocatedPoints tried(*kind.second, space);
  }
  const LocatedPoints tried(setup.gauges, space);
}

}  // namespace igrad
