#include "problem/signals/resolution_check.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {

std::optional<Region> region_in(const Quadrant& place, const Signal& signal, const Box& box) {
  if (signal.role == Signal::Role::side && !is_on_side(place, box, signal.face))
    return std::nullopt;
  Region region = signal.region;
  for (int axis = 0; axis < time_axis; ++axis) {
    const Bounds whole = signal.region[axis];
    const double width = whole.width() / cells_along(place, box, axis);
    region[axis] = {whole.low + place.index[axis] * width,
                    whole.low + (place.index[axis] + 1) * width};
  }
  return region;
}

ResolutionCheck::ResolutionCheck(const Signal& signal, std::span<const double> parameters,
                                 const Space& space, double time)
    : signal_(signal), space_(space), time_(time), cubature_(signal.expression, parameters) {
  magnitude_ =
      std::max(signal.magnitude / signal.region[time_axis].width(),
               cubature_.whole(at_instant(signal.region, time), {.of_whole = 1e-2}).magnitude);
}

double ResolutionCheck::error_in(const Quadrant& place) {
  const std::optional<Region> own = region_in(place, signal_, space_.mesh().box());
  const double negligible = 1e-4 * magnitude_;
  if (!own || !(negligible > 0)) return 0;
  const Region region = at_instant(*own, time_);
  if (cubature_.bounds(region).width() * measure_of(region) <= negligible) return 0;
  // The effort is kept small, since the loose bounds of a long sum would use it up in every cell.
  const Cubature::Piece truth =
      cubature_.whole(region, {.absolute = negligible / 4, .effort = 0.01});
  const double error =
      cubature_.by_rule(region, space_.basis().nodes, space_.basis().weights) - truth.integral;
  // A low degree makes errors of this size in any smooth function, and they cancel between cells.
  const double usual = std::pow(0.1, std::min(space_.degree(), 3)) * truth.magnitude;
  return std::abs(error) > std::max(negligible, usual) ? error / magnitude_ : 0;
}

bool ResolutionCheck::is_broad() {
  // The cubature estimates the error of Simpson's rule, and degree 1 is less accurate than that.
  if (space_.degree() < 2) return false;
  const Region instant = at_instant(signal_.region, time_);
  const Box& box = space_.mesh().box();
  const double tolerance = 2e-3 * magnitude_;
  return std::ranges::all_of(cubature_.divide(instant, {.absolute = tolerance}),
                             [&](const Cubature::Piece& piece) {
                               for (int axis = 0; axis < box.dimension; ++axis) {
                                 const double width = piece.region[axis].width();
                                 if (width > 0 && width < 0.8 * box.cell_width(axis)) return false;
                               }
                               return piece.error <= tolerance;
                             });
}

void ResolutionCheck::add_lasting_errors(const Quadrant& place, int finest_level,
                                         std::array<double, 2>& sums) {
  const double error = error_in(place);
  if (error == 0 || place.level >= finest_level) {
    sums = {sums[0] + error, sums[1] + std::abs(error)};
    return;
  }
  for (const Quadrant& child : children_of(place, space_.dimension()))
    add_lasting_errors(child, finest_level, sums);
}

}  // namespace igrad
