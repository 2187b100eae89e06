#include "flow/refinement.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/sorting.hpp"
#include "dg/modal_tail.hpp"
#include "flow/coefficients.hpp"
#include "flow/pointwise.hpp"

namespace igrad {
namespace {

/// A low degree cannot afford the accuracy that a high one gets cheaply.
double default_threshold(int degree) {
  constexpr std::array by_degree = {2e-2, 2e-3, 3e-4, 1e-4, 5e-5, 3e-5, 2e-5};
  return by_degree.at(degree - 1);
}

struct BatchSurvey {
  Pack tail = {};  ///< Relative to the size of the state.
  std::array<Pack, 3> speeds = {};
};

BatchSurvey survey_batch(const Field& state, int batch, const Gas<Pack>& gas,
                         const ModalTail& modal_tail) {
  const Space& space = state.space();
  BatchSurvey survey;
  Pack density = {};
  Pack energy = {};
  for (int node = 0; node < space.nodes_per_cell(); ++node) {
    const FlowPoint<Pack, 3> point(read_padded(state, batch, node), gas);
    density = max(density, point.q[0]);
    energy = max(energy, point.q[4]);
    const Pack sound_speed = point.sound_speed(gas);
    for (int axis = 0; axis < 3; ++axis) {
      const Pack speed = space.occupied(batch) * (abs(point.velocity[axis]) + sound_speed);
      survey.speeds[axis] = max(survey.speeds[axis], speed);
    }
  }
  for (std::ptrdiff_t c = 0; c < state.components(); ++c) {
    const Pack size = c == 0 ? density : c > space.dimension() ? energy : sqrt(density * energy);
    survey.tail = max(survey.tail, modal_tail(state[batch] + c * space.nodes_per_cell()) / size);
  }
  return survey;
}

/// Adds the quadrants of their own levels that lie within a distance, in cells of the box.
void widen(std::vector<Quadrant>& quadrants, const Box& box, const Point& distance) {
  for (int axis = 0; axis < box.dimension; ++axis) {
    sort_uniquely(quadrants);
    for (std::size_t i = 0, count = quadrants.size(); i < count; ++i) {
      const Quadrant centre = quadrants[i];
      const int period = cells_along(centre, box, axis);
      const int reach = static_cast<int>(
          std::min(std::ceil(std::ldexp(distance[axis], centre.level)), period / 2.0));
      for (int offset = -reach; offset <= reach; ++offset) {
        quadrants.push_back(centre);
        quadrants.back().index[axis] = (centre.index[axis] + offset + period) % period;
      }
    }
  }
}

}  // namespace

std::vector<Quadrant> splits_for_region(const Case& setup, const Space& space) {
  std::vector<Quadrant> splits = space.mesh().splits();
  Program region({setup.refine.where.value()});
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

std::vector<Quadrant> splits_for_state(const Case& setup, const Field& state, double duration) {
  const Space& space = state.space();
  const Gas<Pack> gas = broadcast(coefficients_of(setup).gas);
  const ModalTail modal_tail(space.basis(), space.dimension());
  const double threshold = setup.refine.threshold.value_or(default_threshold(space.degree()));
  // A smooth function's tail grows by 2^degree on a parent; the rest keeps cells from flickering.
  const double coarsening_threshold = std::ldexp(threshold, -space.degree() - 1);

  std::vector<Quadrant> for_fronts;
  std::vector<Quadrant> for_smooth_cells;
  Point speeds = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const BatchSurvey survey = survey_batch(state, batch, gas, modal_tail);
    for (int axis = 0; axis < 3; ++axis)
      speeds[axis] = std::max(speeds[axis], max_of_lanes(survey.speeds[axis]));
    for (int lane = 0; lane < lane_count; ++lane) {
      const int number = space.batching().cells[batch][lane];
      if (number == Batching::vacant) continue;
      const Quadrant& cell = space.mesh().cells()[number];
      if (survey.tail[lane] > threshold && cell.level < setup.refine.levels) {
        for_fronts.push_back(cell);
      } else if (survey.tail[lane] > coarsening_threshold && cell.level > 0) {
        for_fronts.push_back(cell.parent());
      } else if (cell.level > 1) {
        for_smooth_cells.push_back(cell.ancestor(cell.level - 2));
      }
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

}  // namespace igrad
