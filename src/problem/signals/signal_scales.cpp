#include "problem/signals/signal_scales.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "base/activity.hpp"
#include "base/parallel.hpp"
#include "base/parameter_arrays.hpp"
#include "base/sorting.hpp"
#include "base/timer.hpp"
#include "case/boundary_map.hpp"
#include "dg/kernels/shape.hpp"
#include "expression/time_jumps.hpp"
#include "problem/signals/curve_scales.hpp"
#include "problem/signals/resolution_check.hpp"
#include "problem/signals/typical_state.hpp"
#include "state/cell_positions.hpp"

namespace igrad {
namespace {

/// A step may grow by this share, so that rounding leaves no sliver before a jump or the end.
constexpr double most_stretch = 1e-6;
/// With more parameters than this, the derivatives that are plainly broad are not tested further.
constexpr std::size_t most_tested_derivatives = 10;

bool overlap(const Region& a, const Region& b) {
  return std::ranges::equal(a, b,
                            [](Bounds x, Bounds y) { return x.low <= y.high && y.low <= x.high; });
}

/// The largest distance between the ends of a line of a cell's nodes along an axis.
double longest_line(const Case& setup, const std::vector<double>& positions, int axis) {
  const int n = setup.degree + 1;
  const int nodes = power(n, setup.box.dimension);
  const int stride = power(n, axis);
  double longest = 0;
  for (int line = 0; line < nodes / n; ++line) {
    double length = 0;
    for (int i = first_node_of(line, stride, n); i < std::ssize(positions); i += nodes)
      length = std::hypot(length, positions[i + (n - 1) * stride] - positions[i]);
    longest = std::max(longest, length);
  }
  return longest;
}

/// Warns if the entries of a curve lie closer together than the nodes of a level of refinement.
std::optional<std::string> crowding_warning(const Case& setup, const Expression& expression,
                                            const Region& region, int level) {
  if (std::ranges::count(expression.nodes(), Opcode::curve, &ExpressionNode::opcode) == 0)
    return std::nullopt;
  const Expression typical = at_typical_state(expression, setup);
  for (int axis = 0; axis < setup.box.dimension; ++axis) {
    const double node_spacing = std::ldexp(setup.box.cell_width(axis), -level) / setup.degree;
    // Under a map, lengths are stated in xi, eta and zeta.
    const double unit = setup.map ? setup.map->size[axis] / setup.box.size[axis] : 1;
    for (const CurveScale& scale : curve_scales(typical, region, axis, setup.parameter_values)) {
      if (scale.spacing >= node_spacing) continue;
      return fmt::format(
          "the entries of '{}' lie {:.2g} apart, and the nodes {:.2g}, so the mesh may miss "
          "entries "
          "and their derivatives. Use fewer entries, or raise mesh.cells",
          parameter_key(setup.parameter_names[scale.curve.first]), unit * scale.spacing,
          unit * node_spacing);
    }
  }
  return std::nullopt;
}

}  // namespace

SignalScales::SignalScales(const Case& setup)
    : setup_(&setup), parameters_(setup.parameter_values) {
  const ScopedActivity activity("finding the steps that the forcing, inflows and integrands need");
  const ScopedPhase phase(Phase::set_up);
  // A tiny value replaces 0, so that a term with no amplitude still shows its shape.
  std::ranges::replace(parameters_, 0.0, 1e-30);
  signals_ = signals_of(setup, parameters_);
  for (const Signal& signal : signals_)
    std::ranges::transform(signal.jumps, std::back_inserter(jumps_), &Signal::Jump::times);
  join_overlaps(jumps_);
  // A step ends just after a jump, so that the next step is sized for what holds then. Where a
  // peak's window closes, the step ends just before the jump, to sample the window's end.
  std::ranges::transform(jumps_, std::back_inserter(step_ends_), &Bounds::high);
  for (const Signal& signal : signals_) {
    for (const Signal::Jump& jump : signal.jumps) {
      const auto joined = next_jump(jump.times.middle());
      if (jump.closes_peak_window && joined->high < setup.time.end)
        step_ends_[joined - jumps_.begin()] = joined->low;
    }
  }
}

std::vector<Bounds>::const_iterator SignalScales::next_jump(double time) const {
  const double slack = flip_margin * setup_->time.largest() / 4;
  return std::ranges::lower_bound(jumps_, time - slack, {}, &Bounds::high);
}

std::optional<Bounds> SignalScales::jump_at(double time) const {
  const double slack = flip_margin * setup_->time.largest() / 4;
  const auto jump = next_jump(time);
  return jump != jumps_.end() && jump->low <= time + slack ? std::optional(*jump) : std::nullopt;
}

std::optional<double> SignalScales::before_jump_at(double time) const {
  const std::optional<Bounds> jump = jump_at(time);
  return jump ? std::optional(jump->low) : std::nullopt;
}

std::optional<double> SignalScales::after_jump_at(double time) const {
  const std::optional<Bounds> jump = jump_at(time);
  return jump ? std::optional(jump->high) : std::nullopt;
}

double SignalScales::step_from(double time, double size) const {
  double step = size;
  for (const Signal& signal : signals_) {
    if (size > signal.resolving_step && size <= signal.covered_from)
      step = signal.step_along_pieces(time, step);
  }
  const auto jump = next_jump(time) + (jump_at(time) ? 1 : 0);
  if (jump == jumps_.end() || jump->low > time + step * (1 + most_stretch)) return step;
  step = step_ends_[jump - jumps_.begin()] - time;
  const double end = setup_->time.end;
  const bool would_stretch_to_end = jump->high < end && time + step * (1 + most_stretch) >= end;
  return would_stretch_to_end ? step / 2 : step;
}

/// A boundary state that changes within the time that sound needs to cross a cell sends in a wave
/// that is too short for that cell.
void SignalScales::add_splits_for_waves(const Signal& side, const Space& space, Bounds times,
                                        std::vector<Quadrant> candidates,
                                        std::vector<Quadrant>& splits) const {
  const Case nearby = with_positions_of(*setup_, space.comm(), [&] {
    std::vector<CellIndex> cells(candidates.size());
    std::ranges::transform(candidates, cells.begin(),
                           [](const Quadrant& place) { return place.ancestor(0).index; });
    return cells;
  });
  Region window = side.region;
  window[time_axis] = times;
  const bool jumps = std::ranges::any_of(side.jumps, [&](const Signal::Jump& jump) {
    return jump.times.high >= times.low && jump.times.low <= times.high;
  });
  double highest = 0;
  for (const Cubature::Piece& piece : side.pieces) highest = std::max(highest, piece.peak);
  std::vector<Cubature::Piece> pieces;
  std::ranges::copy_if(side.pieces, std::back_inserter(pieces), [&](const Cubature::Piece& piece) {
    return piece.peak > 0.01 * highest && overlap(piece.region, window);
  });
  std::vector<TimeCondition> fronts = time_conditions(side.source, parameters_);
  std::erase_if(fronts, [&](const TimeCondition& condition) {
    return !varies_in_space(condition.argument, window);
  });
  // A sine's rough_duration is about its period, so this asks for 16 nodes in a wavelength.
  const double duration_per_width = 16 / (space.basis().size() * typical_sound_speed(*setup_));
  std::optional<CellPositions> nodes;
  if (setup_->map) nodes.emplace(nearby);
  BoundaryMap map(*setup_);
  while (!candidates.empty()) {
    const Quadrant place = candidates.back();
    candidates.pop_back();
    const std::optional<Region> own = region_in(place, side, setup_->box);
    if (!own || &map.at(place.ancestor(0).index, side.face) != side.condition) continue;
    Region face = *own;
    face[time_axis] = times;
    const int axis = side.face / 2;
    const double least_duration =
        duration_per_width *
        (nodes ? longest_line(*setup_, nodes->values(place.ancestor(0).index), axis)
               : setup_->box.cell_width(axis));
    const auto is_too_fast = [&](const Cubature::Piece& piece) {
      return piece.rough_duration < std::ldexp(least_duration, -place.level) &&
             overlap(piece.region, face);
    };
    const auto passes = [&](TimeCondition& front) { return front.may_flip_in(face); };
    if (!jumps && std::ranges::none_of(pieces, is_too_fast) && std::ranges::none_of(fronts, passes))
      continue;
    splits.push_back(place);
    if (place.level + 1 < setup_->refine.levels)
      std::ranges::copy(children_of(place, space.dimension()), std::back_inserter(candidates));
  }
}

std::vector<Quadrant> SignalScales::splits(const Space& space, double first, double last) const {
  std::vector<Quadrant> splits;
  if (std::ranges::none_of(signals_, &Signal::drives_flow)) return splits;
  std::vector<Quadrant> candidates;
  for (const Quadrant& cell : space.mesh().cells()) {
    if (cell.level < setup_->refine.levels) candidates.push_back(cell);
    if (cell.level > 0) candidates.push_back(cell.parent());
  }
  sort_uniquely(candidates);
  last = std::min(last, setup_->time.end);
  for (const Signal& signal : signals_) {
    if (!signal.drives_flow() || !signal.concerns_mesh) continue;
    if (signal.role == Signal::Role::side) {
      collectively(space.comm(), [&] {
        add_splits_for_waves(signal, space, {first, last}, candidates, splits);
      });
      if (signal.pieces.empty()) continue;
    }
    std::vector<double> times = {first};
    if (signal.expression.uses_time())
      times = {first, (first + last) / 2, last, signal.peak_time(first, last)};
    for (const double time : times) {
      ResolutionCheck check(signal, parameters_, space, time);
      std::ranges::copy_if(candidates, std::back_inserter(splits),
                           [&](const Quadrant& place) { return check.error_in(place) != 0; });
    }
  }
  return splits;
}

std::optional<std::string> SignalScales::step_warning(const Signal& signal) const {
  if (signal.flips_too_often) {
    return "a condition in it switches too often for the steps to follow, so the results may be "
           "wrong. Smooth it, or shorten time.end";
  }
  const TimeSettings& time = setup_->time;
  if (!time.steps) return std::nullopt;
  const double step = time.duration() / static_cast<double>(*time.steps);
  if (step > signal.resolving_step) {
    return fmt::format(
        "it changes within {:.2g} in time, which the steps miss, so the results may be wrong. "
        "Remove time.steps, and the steps will follow it; or take at least {:.0f}",
        signal.resolving_step, std::ceil(2 * time.duration() / signal.resolving_step));
  }
  double error = 0;
  for (const Signal::Jump& jump : signal.jumps) {
    const double when = jump.times.middle();
    const std::optional<Bounds> met =
        jump_at(time.start + step * std::round((when - time.start) / step));
    if (met && met->low <= when && when <= met->high) continue;
    // Simpson's rule misplaces a jump by up to a third of the step.
    error += jump.size * step / 3;
    if (error <= signal.tolerance * signal.magnitude) continue;
    return fmt::format(
        "it jumps at t = {:.6g}, which the steps miss, so the results may be wrong. Remove "
        "time.steps, and a step will end there; or choose time.steps so that one does",
        when);
  }
  return std::nullopt;
}

std::optional<std::string> SignalScales::mesh_warning(const Signal& signal,
                                                      const Space& space) const {
  if (!signal.concerns_mesh || (signal.role == Signal::Role::side && signal.pieces.empty()))
    return std::nullopt;
  const double end = setup_->time.end;
  ResolutionCheck check(signal, parameters_, space,
                        signal.role == Signal::Role::final_integrand
                            ? end
                            : signal.peak_time(setup_->time.start, end));
  if (signal.source.parameters().size() > most_tested_derivatives && check.is_broad())
    return std::nullopt;
  const bool is_refined = setup_->refine.is_dynamic() && signal.drives_flow();
  std::array<double, 2> errors = {};
  for (const Quadrant& cell : space.mesh().cells())
    check.add_lasting_errors(cell, is_refined ? setup_->refine.levels : 0, errors);
  sum_over_ranks(space.comm(), errors);
  if (std::max(std::abs(errors[0]), errors[1] / 10) < 0.01) return std::nullopt;
  const bool can_refine = space.dimension() > 1 && !setup_->refine.where && signal.drives_flow();
  return fmt::format(
      "the mesh misses it: the cells' errors come to {:.3g}% of its integral, so the results may "
      "be wrong. Widen it, or raise mesh.cells{}",
      100 * errors[1], can_refine ? " or refine.levels" : "");
}

std::vector<std::string> SignalScales::warnings(const Space& space) const {
  std::vector<std::string> found;
  // A key has several signals, but gets each kind of warning only once.
  const auto add_each = [&](const auto& warning_of) {
    std::set<std::string> origins;
    for (const Signal& signal : signals_) {
      if (origins.contains(signal.origin)) continue;
      if (const std::optional<std::string> text = warning_of(signal)) {
        found.push_back(signal.origin + ": " + *text);
        origins.insert(signal.origin);
      }
    }
  };
  add_each([&](const Signal& signal) { return step_warning(signal); });
  add_each([&](const Signal& signal) { return mesh_warning(signal, space); });
  add_each([&](const Signal& signal) {
    return signal.concerns_mesh
               ? crowding_warning(*setup_, signal.source, signal.region, setup_->refine.levels)
               : std::nullopt;
  });
  const auto add_first = [&](const char* key, const std::vector<Expression>& all, int level) {
    for (const Expression& expression : all) {
      if (const auto text = crowding_warning(*setup_, expression, region_of(setup_->box), level))
        return found.push_back(setup_->where(key) + ": " + *text);
    }
  };
  // The map is part of the initial state's expressions too, and is to be reported once.
  const std::size_t before = found.size();
  if (const auto& map = setup_->map) {
    if (!map->given) add_first("mesh.map", map->positions, 0);
    if (map->area) add_first("mesh.area", {*map->area}, 0);
  }
  if (found.size() == before) add_first("initial", setup_->initial, setup_->refine.levels);
  return found;
}

}  // namespace igrad
