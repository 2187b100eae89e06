#include "problem/signals/signal.hpp"

#include <algorithm>

#include "problem/signals/signal_search.hpp"

namespace igrad {
namespace {

Region on_side(Region region, int face) {
  Bounds& normal = region[face / 2];
  normal.low = normal.high = face % 2 == 0 ? normal.low : normal.high;
  return region;
}

Region region_seen_by(const Integral& integral, Region whole) {
  if (integral.on && *integral.on != Integral::solid) return on_side(whole, *integral.on);
  for (int axis = 0; integral.at && axis < time_axis; ++axis)
    whole[axis] = {(*integral.at)[axis], (*integral.at)[axis]};
  return whole;
}

void add_integrands(const Case& setup, const ObjectiveSettings& objective, SignalSearch& search) {
  using Role = Signal::Role;
  const Region whole = region_of(setup.box, {0, setup.time.end});
  for (const auto& [kind, integrals] : objective.kinds()) {
    for (const Integral& integral : *integrals) {
      const std::string origin = setup.where("objective." + kind + "." + integral.name);
      if (integral.is_over_gas())
        search.add({origin, Role::final_integrand, integral.integrand, whole});
      if (!setup.is_revised() || integrals == &objective.terminal ||
          !integral.integrand.uses_time())
        continue;
      const Role role = integrals == &objective.peak ? Role::peak : Role::running;
      search.add({origin, role, integral.integrand, region_seen_by(integral, whole),
                  integral.is_over_gas()});
    }
  }
}

}  // namespace

double Signal::step_along_pieces(double time, double size) const {
  for (const Cubature::Piece& piece : pieces) {
    const Bounds& span = piece.region[time_axis];
    // A step ends before a piece, or is no longer than it.
    if (time < span.high - 1e-3 * span.width())
      size = std::min(size, std::max(span.width(), span.low - time));
  }
  return size;
}

double Signal::peak_time(double first, double last) const {
  std::pair<double, double> highest = {0, first};
  for (const Cubature::Piece& piece : pieces) {
    if (piece.peak_time >= first && piece.peak_time <= last)
      highest = std::max(highest, {piece.peak, piece.peak_time});
  }
  return highest.second;
}

std::vector<Signal> signals_of(const Case& setup, std::span<const double> parameters) {
  SignalSearch search(setup, parameters);
  const Region whole = region_of(setup.box, {0, setup.time.end});
  for (std::size_t i = 0; i < setup.forcing.size(); ++i) {
    const char* name = i == 0 ? "mass" : i + 1 < setup.forcing.size() ? "momentum" : "energy";
    search.add({setup.where(std::string("forcing.") + name), Signal::Role::forcing,
                setup.forcing[i], whole});
  }
  for (int face = 0; face < 2 * setup.box.dimension; ++face) {
    for (const BoundaryCondition& condition : setup.sides[face]) {
      for (const Expression& value : condition.state) {
        if (!value.uses_time()) continue;
        search.add({condition.origin, Signal::Role::side, value, on_side(whole, face),
                    setup.is_revised(), face, &condition});
      }
    }
  }
  if (setup.objective) add_integrands(setup, *setup.objective, search);
  return search.finish();
}

}  // namespace igrad
