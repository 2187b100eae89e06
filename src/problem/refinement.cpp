#include "problem/refinement.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/sorting.hpp"
#include "dg/kernels/shape.hpp"
#include "dg/line_weights.hpp"
#include "problem/entering_waves.hpp"
#include "state/coefficients.hpp"
#include "state/local_gas.hpp"
#include "state/pointwise.hpp"
#include "state/shape.hpp"

namespace igrad {
namespace {

/// The least modal_tail() that a discontinuity leaves in a cell, relative to the size of its jump.
constexpr double tail_per_jump = 0.1;
/// An entering wave that is weaker than this is about as fast as the gas's own waves.
constexpr double strong_wave = 0.1;

/// A low degree cannot afford the accuracy that a high one gets cheaply.
double default_threshold(int degree) {
  constexpr std::array by_degree = {2e-2, 2e-3, 3e-4, 1e-4, 5e-5, 3e-5, 2e-5};
  return by_degree.at(degree - 1);
}

using ModeRows = std::vector<std::vector<double>>;  ///< Each is a coefficient_row().

/// The size of a cell's highest Legendre modes, which estimates the error of its polynomial. It is
/// the largest such mode over all lines of nodes, for each cell of a batch.
Pack modal_tail(const Space& space, const ModeRows& rows, const Pack* values) {
  const int n = space.basis().size();
  Pack largest = {};
  for (int axis = 0, stride = 1; axis < space.dimension(); ++axis, stride *= n) {
    for (int line = 0; line < power(n, space.dimension() - 1); ++line) {
      const int first = first_node_of(line, stride, n);
      for (const std::vector<double>& row : rows) {
        Pack coefficient = {};
        for (int i = 0; i < n; ++i) coefficient += row[i] * values[first + i * stride];
        largest = max(largest, abs(coefficient));
      }
    }
  }
  return largest;
}

struct BatchIndicators {
  Pack tail = {};                   ///< Relative to the size of the state.
  std::array<Pack, 3> speeds = {};  ///< Of the fastest waves, in the coordinates of the box.
};

BatchIndicators indicators_of(const Case& setup, const Field& state, int batch, const GasView& gas,
                              const ModeRows& rows) {
  const Space& space = state.space();
  BatchIndicators indicators;
  Pack density = {};
  Pack energy = {};
  for (int node = 0; node < space.nodes_per_cell(); ++node) {
    const FlowPoint<Pack, 3> point(read_padded(state, batch, node), gas[node]);
    density = max(density, point.q[0]);
    energy = max(energy, max(point.q[energy_component(3)],
                             gas.is_uniform() ? Pack{} : point.heat(gas[node])));
    const Pack sound_speed = point.sound_speed(gas[node]);
    const auto axes = space.is_mapped() ? space.metrics().gradients(batch, node) : unit_axes<3>();
    for (int axis = 0; axis < space.dimension(); ++axis) {
      const Pack speed =
          abs(point.velocity_along(axes[axis])) + sound_speed * length_of(axes[axis]);
      indicators.speeds[axis] = max(indicators.speeds[axis], space.occupied(batch) * speed);
    }
  }
  for (std::ptrdiff_t c = 0; c < state.components(); ++c) {
    const Pack size = size_of_component(setup, static_cast<int>(c), density, energy);
    indicators.tail = max(
        indicators.tail, modal_tail(space, rows, state[batch] + c * space.nodes_per_cell()) / size);
  }
  return indicators;
}

/// Adds each quadrant's neighbours of the same level within a distance, given in unrefined cells.
void widen(std::vector<Quadrant>& quadrants, const Box& box, const Point& distance) {
  for (int axis = 0; axis < box.dimension; ++axis) {
    sort_uniquely(quadrants);
    for (std::size_t i = 0, count = quadrants.size(); i < count; ++i) {
      const Quadrant centre = quadrants[i];
      const double most = cells_along(centre, box, axis) / (box.has_boundary() ? 1.0 : 2.0);
      const int reach =
          static_cast<int>(std::min(std::ceil(std::ldexp(distance[axis], centre.level)), most));
      for (const int face : {2 * axis, 2 * axis + 1}) {
        std::optional<Quadrant> next = centre;
        for (int step = 0; step < reach && (next = across(*next, box, face)); ++step)
          quadrants.push_back(*next);
      }
    }
  }
}

}  // namespace

std::vector<Quadrant> splits_for_region(const Case& setup, const Space& space) {
  std::vector<Quadrant> splits = space.mesh().splits();
  Program region({setup.refine.where.value().at_nodes()});
  BatchPoints points(space, setup.parameter_values);
  BatchRows values(space, 1);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    region.evaluate(points.at(batch, 0), values.addresses());
    Pack largest = {};
    for (int node = 0; node < space.nodes_per_cell(); ++node)
      largest = max(values(0, node), largest);
    for (int lane = 0; lane < lane_count; ++lane) {
      const int cell = space.batching().cells[batch][lane];
      if (cell == Batching::vacant || !(largest[lane] > 0)) continue;
      const Quadrant& quadrant = space.mesh().cells()[cell];
      if (quadrant.level < setup.refine.levels) splits.push_back(quadrant);
    }
  }
  return splits;
}

std::vector<Quadrant> splits_for_state(const Case& setup, const Field& state, double time,
                                       double duration, std::vector<Quadrant> for_fronts) {
  const Space& space = state.space();
  LocalGas gas(setup, space);
  ModeRows rows = {coefficient_row(space.basis(), space.degree())};
  // The second highest mode counts too, since a front at a cell's centre lacks all even or all odd
  // modes.
  if (space.degree() > 2) rows.push_back(coefficient_row(space.basis(), space.degree() - 1, 0.125));
  const double threshold = setup.refine.threshold.value_or(default_threshold(space.degree()));
  // A smooth function's tail is 2^degree times larger on a parent cell. The further factor of 2
  // keeps cells from being merged and split in turn.
  const double coarsening_threshold = std::ldexp(threshold, -space.degree() - 1);

  std::vector<Quadrant> for_smooth_cells;
  const std::vector<EnteringWave> entering = entering_waves(setup, state, time);
  Point speeds = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const BatchIndicators indicators =
        indicators_of(setup, state, batch, gas.in(state[batch]), rows);
    for (int axis = 0; axis < 3; ++axis)
      speeds[axis] = std::max(speeds[axis], max_of_lanes(indicators.speeds[axis]));
    for (int lane = 0; lane < lane_count; ++lane) {
      const int number = space.batching().cells[batch][lane];
      if (number == Batching::vacant) continue;
      const Quadrant& cell = space.mesh().cells()[number];
      const double tail = std::max(indicators.tail[lane], tail_per_jump * entering[number].size);
      if (tail > threshold && cell.level < setup.refine.levels) {
        for_fronts.push_back(cell);
      } else if (tail > coarsening_threshold && cell.level > 0) {
        for_fronts.push_back(cell.parent());
      } else if (cell.level > 1) {
        for_smooth_cells.push_back(cell.ancestor(cell.level - 2));
      }
    }
  }

  // Fixed time steps must allow for the speed of a strong entering wave. Steps that follow the CFL
  // number shorten instead, so the wave crosses no more cells.
  for (int quarter = 0; setup.time.steps && quarter <= 4; ++quarter) {
    const double later = std::min(time + quarter * duration / 4, setup.time.end);
    for (const EnteringWave& wave : entering_waves(setup, state, later)) {
      for (double& speed : speeds)
        speed = std::max(speed, wave.size > strong_wave ? wave.speed : 0);
    }
  }

  Point distance = {};
  for (int axis = 0; axis < space.dimension(); ++axis) {
    distance[axis] =
        duration * max_over_ranks(space.comm(), speeds[axis]) / setup.box.cell_width(axis);
  }
  widen(for_fronts, setup.box, distance);
  for_fronts.insert(for_fronts.end(), for_smooth_cells.begin(), for_smooth_cells.end());
  return for_fronts;
}

void add_splits_at_axis(const Case& setup, const Space& present, std::vector<Quadrant>& splits) {
  if (setup.map)
    std::ranges::copy(splits_at_mapped_axis(setup, present), std::back_inserter(splits));
  if (!setup.box.touches_axis()) return;
  const int level = setup.refine.levels - 1;
  for (const Quadrant& cell : present.mesh().cells()) {
    if (cell.index[0] > 0) continue;
    const Quadrant own = cell.ancestor(std::min(cell.level, level));
    const int count = 1 << (level - own.level);
    for (int i = 0; i < count; ++i) splits.push_back({{0, own.index[1] * count + i, 0}, level});
  }
}

}  // namespace igrad
