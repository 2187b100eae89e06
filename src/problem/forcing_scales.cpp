#include "problem/forcing_scales.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/sorting.hpp"
#include "base/timer.hpp"
#include "expression/graph.hpp"
#include "expression/sampler.hpp"
#include "physics/gas.hpp"
#include "state/coefficients.hpp"

namespace igrad {
namespace {

/// Only the division of time matters here, and only in rough outline that of space.
constexpr Cubature::Tolerance for_steps = {
    .of_whole = 1e-6, .of_piece = 1e-4, .spatial_weight = 1e-3};

/// The step with which the errors of the steps' quadrature come to 0.3% of the forcing.
double longest_resolving_step(const std::vector<Cubature::Piece>& pieces, double magnitude,
                              double end) {
  const auto resolves = [&](double step) {
    double error = 0;
    for (const Cubature::Piece& piece : pieces)
      error += piece.magnitude * std::min(1.0, std::pow(step / piece.rough_duration, 4));
    return error <= 3e-3 * magnitude;
  };
  double step = end;
  while (step > 1e-15 * end && !resolves(step)) step *= 0.8;
  return step;
}

/// A state like the initial one at the box's centre, but at which no drag or sponge is at rest.
std::array<double, 6> typical_state(const Case& setup) {
  const Region box = region_of(setup.box);
  const auto at_centre = [&](const Expression& expression) {
    std::int64_t work = 0;
    const double value = Probe(expression, setup.parameter_values,
                               work)({box[0].middle(), box[1].middle(), box[2].middle()});
    return value > 0 && std::isfinite(value) ? value : 1;
  };
  const Gas<double> gas = {coefficients_of(setup).gas};
  const double density = 1.07 * at_centre(setup.initial.front());
  const double pressure = 1.31 * at_centre(setup.initial.back());
  const double speed = std::sqrt(gas.bulk_modulus(density, pressure) / density);
  return {density,      0.43 * speed, 0.37 * speed,
          0.29 * speed, pressure,     1.1 * gas.internal_energy(density, pressure)};
}

Expression at_typical_state(const Expression& expression, const Case& setup) {
  const std::array<double, 6> state = typical_state(setup);
  Graph graph;
  return graph.extract(graph.insert(expression, [&](int position) {
    const ExpressionNode node = graph.nodes()[position];
    const int place = node.index - static_cast<int>(Variable::rho);
    return node.opcode == Opcode::variable && place >= 0
               ? graph.constant(state[place % state.size()] * (place < 6 ? 1 : 0.9))
               : position;
  }));
}

/// A value on a side, less that at the start, beside which a short pulse would be negligible. A
/// front that runs along the side is held still: it is a wave, and the steps follow those anyway.
Expression change_of(const Expression& expression, int normal) {
  Graph graph;
  const int time = graph.leaf(Opcode::time);
  const auto at_start = [&](const Expression& part) {
    return graph.insert(
        part, [&](int position) { return position == time ? graph.constant(0) : position; });
  };
  const int now = graph.insert(expression, [&](int position) {
    if (!is_comparison(graph.nodes()[position].opcode)) return position;
    const Expression condition = graph.extract(position);
    const bool is_front =
        uses_axis(condition, (normal + 1) % 3) || uses_axis(condition, (normal + 2) % 3);
    return is_front ? at_start(condition) : position;
  });
  return graph.extract(graph.apply(Opcode::subtract, {now, at_start(expression)}));
}

}  // namespace

/// Compares what the nodes of a cell see of one term, at one time, with its true integral there.
class ForcingScales::MeshTest {
 public:
  MeshTest(const ForcingScales& scales, const Term& term, const Space& space, double time)
      : space_(space),
        box_(region_of(space.mesh().box(), {time, time})),
        cubature_(term.expression, scales.parameters_),
        magnitude_(
            std::max(term.mean_magnitude, cubature_.whole(box_, {.of_whole = 1e-2}).magnitude)) {}

  /// As a share of the term over the whole box; 0 if the cell resolves it.
  double error_in(const Quadrant& place) {
    Region region = box_;
    for (int axis = 0; axis < time_axis; ++axis) {
      const double width = box_[axis].width() / cells_along(place, space_.mesh().box(), axis);
      region[axis] = {box_[axis].low + place.index[axis] * width,
                      box_[axis].low + (place.index[axis] + 1) * width};
    }
    const double negligible = 1e-4 * magnitude_;
    if (!(negligible > 0) || cubature_.bounds(region).width() * measure_of(region) <= negligible)
      return 0;
    const Cubature::Piece truth = cubature_.whole(region, {.absolute = negligible / 4});
    const double error =
        cubature_.by_rule(region, space_.basis().nodes, space_.basis().weights) - truth.integral;
    // A low degree has such errors in any smooth function, and they cancel from cell to cell.
    const double usual = std::pow(0.1, std::min(space_.degree(), 3)) * truth.magnitude;
    return std::abs(error) > std::max(negligible, usual) ? error / magnitude_ : 0;
  }

  /// The errors that stay after refinement up to a level: their sum, and that of their sizes.
  void add_lasting_errors(const Quadrant& place, int finest_level, std::array<double, 2>& sums) {
    const double error = error_in(place);
    if (error == 0 || place.level >= finest_level) {
      sums = {sums[0] + error, sums[1] + std::abs(error)};
      return;
    }
    for (int number = 0; number < 1 << space_.dimension(); ++number) {
      Quadrant child{.level = place.level + 1};
      for (int axis = 0; axis < 3; ++axis)
        child.index[axis] = 2 * place.index[axis] + (number >> axis) % 2;
      add_lasting_errors(child, finest_level, sums);
    }
  }

 private:
  const Space& space_;
  Region box_;
  Cubature cubature_;
  double magnitude_;
};

ForcingScales::ForcingScales(const Case& setup)
    : setup_(&setup), parameters_(setup.parameter_values) {
  const ScopedPhase phase(Phase::set_up);
  // A source whose amplitude is 0 still has a derivative by it.
  std::ranges::replace(parameters_, 0.0, 1e-30);
  const Region whole = region_of(setup.box, {0, setup.time.end});
  for (std::size_t i = 0; i < setup.forcing.size(); ++i) {
    const char* name = i == 0 ? "mass" : i + 1 < setup.forcing.size() ? "momentum" : "energy";
    add_term(
        {setup.where(std::string("forcing.") + name), at_typical_state(setup.forcing[i], setup)},
        whole);
  }
  for (int face = 0; face < 2 * setup.box.dimension; ++face) {
    Region side = whole;
    side[face / 2].low = side[face / 2].high =
        face % 2 == 0 ? whole[face / 2].low : whole[face / 2].high;
    for (const BoundaryCondition& condition : setup.sides[face]) {
      for (const Expression& value : condition.state) {
        if (value.uses_time())
          add_term({condition.origin, change_of(value, face / 2), Role::inflow}, side);
      }
    }
  }
}

void ForcingScales::add_term(Term term, const Region& region) {
  if (term.expression.constant()) return;
  if (term.expression.uses_time()) {
    term.pieces = Cubature(term.expression, parameters_).divide(region, for_steps);
    double magnitude = 0;
    for (const Cubature::Piece& piece : term.pieces) magnitude += piece.magnitude;
    term.mean_magnitude = magnitude / setup_->time.end;
    term.resolving_step = longest_resolving_step(term.pieces, magnitude, setup_->time.end);
  }
  terms_.push_back(std::move(term));
}

double ForcingScales::Term::peak_time(double first, double last) const {
  std::pair<double, double> highest = {0, first};
  for (const Cubature::Piece& piece : pieces) {
    if (piece.peak_time >= first && piece.peak_time <= last)
      highest = std::max(highest, {piece.peak, piece.peak_time});
  }
  return highest.second;
}

double ForcingScales::step_from(double time, double size) const {
  double step = size;
  for (const Term& term : terms_) {
    if (size <= term.resolving_step) continue;
    for (const Cubature::Piece& piece : term.pieces) {
      const Bounds& span = piece.region[time_axis];
      // A step ends before a piece, or is no longer than it.
      if (time < span.high - 1e-3 * span.width())
        step = std::min(step, std::max(span.width(), span.low - time));
    }
  }
  return step;
}

std::vector<Quadrant> ForcingScales::splits(const Space& space, double first, double last) const {
  std::vector<Quadrant> splits;
  if (terms_.empty()) return splits;
  std::vector<Quadrant> candidates;
  for (const Quadrant& cell : space.mesh().cells()) {
    if (cell.level < setup_->refine.levels) candidates.push_back(cell);
    if (cell.level > 0) candidates.push_back(cell.parent());
  }
  sort_uniquely(candidates);
  last = std::min(last, setup_->time.end);
  for (const Term& term : terms_) {
    if (term.role != Role::forcing) continue;
    std::vector<double> times = {first};
    if (!term.pieces.empty())
      times = {first, (first + last) / 2, last, term.peak_time(first, last)};
    for (const double time : times) {
      MeshTest test(*this, term, space, time);
      std::ranges::copy_if(candidates, std::back_inserter(splits),
                           [&](const Quadrant& place) { return test.error_in(place) != 0; });
    }
  }
  return splits;
}

std::vector<std::string> ForcingScales::warnings(const Space& space) const {
  std::vector<std::string> found;
  const TimeSettings& time = setup_->time;
  std::vector<Term> terms = terms_;
  const ObjectiveSettings objective = setup_->objective.value_or(ObjectiveSettings());
  for (const auto& [kind, integrals] : objective.kinds()) {
    for (const Integral& integral : *integrals) {
      if (!integral.is_over_gas()) continue;
      terms.push_back({setup_->where("objective." + kind + "." + integral.name),
                       at_typical_state(integral.integrand, *setup_), Role::integrand});
    }
  }
  for (const Term& term : terms) {
    if (term.expression.constant()) continue;
    const double peak_time = term.role == Role::integrand ? time.end : term.peak_time(0, time.end);
    if (time.steps && time.end / static_cast<double>(*time.steps) > term.resolving_step) {
      found.push_back(fmt::format(
          "{}: it changes within {:.2g} in time, which the steps miss, so the results "
          "may be wrong. "
          "Remove time.steps, and the steps will follow it; or take at least {:.0f}",
          term.origin, term.resolving_step, std::ceil(2 * time.end / term.resolving_step)));
    }
    if (term.role == Role::inflow) continue;
    MeshTest test(*this, term, space, peak_time);
    std::array<double, 2> errors = {};
    for (const Quadrant& cell : space.mesh().cells())
      test.add_lasting_errors(
          cell,
          setup_->refine.is_dynamic() && term.role == Role::forcing ? setup_->refine.levels : 0,
          errors);
    sum_over_ranks(space.comm(), errors);
    if (std::max(std::abs(errors[0]), errors[1] / 10) < 0.01) continue;
    found.push_back(fmt::format(
        "{}: the mesh misses it: the cells' errors come to {:.3g}% of its integral, so the results "
        "may be wrong. Widen it, or raise mesh.cells{}",
        term.origin, 100 * errors[1],
        space.dimension() == 1 || setup_->refine.where || term.role == Role::integrand
            ? ""
            : " or refine.levels"));
  }
  return found;
}

}  // namespace igrad
