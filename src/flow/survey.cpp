#include "flow/survey.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "dg/compensated_sum.hpp"
#include "dg/shape.hpp"
#include "flow/pointwise.hpp"

namespace igrad {
namespace {

template <int Dim>
Survey local_survey(const Field& state, const Gas<Pack>& gas) {
  const Space& space = state.space();
  const int nodes = space.nodes_per_cell();
  std::array<CompensatedSum, Dim + 2> totals;
  Pack least_density = broadcast(std::numeric_limits<double>::infinity());
  Pack least_pressure = least_density;
  Pack crossing_rate = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Point scale = space.geometry(batch).scale;
    Conserved<Pack, Dim> sums = {};
    Pack density = least_density;
    Pack pressure = least_pressure;
    Pack rate = crossing_rate;

    for (int node = 0; node < nodes; ++node) {
      prefetch_ahead(state, batch, node);
      const FlowPoint<Pack, Dim> point(read_node<Dim + 2>(state[batch], nodes, node), gas);
      for (int c = 0; c < Dim + 2; ++c) sums[c] += space.node_weights()[node] * point.q[c];
      Pack own_rate = (scale[0] + scale[1] + scale[2]) / 2 * point.sound_speed(gas);
      for (int i = 0; i < Dim; ++i) own_rate += scale[i] / 2 * abs(point.velocity[i]);
      density = min(density, point.q[0]);
      pressure = min(pressure, point.pressure);
      rate = max(rate, own_rate);
    }
    const auto occupied = space.occupied(batch) > 0;
    least_density = occupied ? density : least_density;
    least_pressure = occupied ? pressure : least_pressure;
    crossing_rate = occupied ? rate : crossing_rate;
    for (int c = 0; c < Dim + 2; ++c) totals[c].add(space.relative_mass(batch) * sums[c]);
  }

  Survey survey{{},
                -max_of_lanes(-least_density),
                -max_of_lanes(-least_pressure),
                max_of_lanes(crossing_rate)};
  for (int c = 0; c < Dim + 2; ++c) {
    survey.totals[c > Dim ? 4 : c] = space.unit_mass() * totals[c].total();
  }
  return survey;
}

}  // namespace

Survey survey_of(const Field& state, const GasParameters<double>& gas) {
  const ScopedPhase phase(Phase::survey);
  Survey survey;
  with_dimension(state.space(), [&](auto dimension) {
    survey = local_survey<dimension()>(state, broadcast(gas));
  });

  const ScopedPhase waiting(Phase::reductions);
  sum_over_ranks(state.space().comm(), survey.totals);
  std::array<double, 3> extremes = {-survey.least_density, -survey.least_pressure,
                                    survey.crossing_rate};
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), extremes.size(), MPI_DOUBLE, MPI_MAX,
                state.space().comm());
  return {survey.totals, -extremes[0], -extremes[1], extremes[2]};
}

std::optional<BadNode> find_bad_node(const Field& state, const GasParameters<double>& gas) {
  const Space& space = state.space();
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const FlowPoint<Pack, 3> point(read_padded(state, batch, node), broadcast(gas));
      const auto admissible = is_admissible(point, broadcast(gas));
      for (int lane = 0; lane < lane_count; ++lane) {
        const int cell = space.batching().cells[batch][lane];
        if (admissible[lane] != 0 || cell == Batching::vacant) continue;
        const auto& u = point.velocity;
        return BadNode{space.position(cell, node), point.q[0][lane],
                       std::sqrt((u[0] * u[0] + u[1] * u[1] + u[2] * u[2])[lane]),
                       point.pressure[lane]};
      }
    }
  }
  return std::nullopt;
}

std::string describe(const Point& position, int dimension) {
  if (dimension == 1) return fmt::format("x = {:.6g}", position[0]);
  return fmt::format("({}) = ({:.6g})", dimension == 2 ? "x, y" : "x, y, z",
                     fmt::join(position.begin(), position.begin() + dimension, ", "));
}

}  // namespace igrad
