#include "state/statistics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <limits>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "dg/compensated_sum.hpp"
#include "dg/kernels/shape.hpp"
#include "state/pointwise.hpp"

namespace igrad {
namespace {

/// The fraction by which waves are faster in the cells at the axis. It is fitted from above to
/// the eigenvalues of linear acoustics, at degrees 1 to 7.
Pack axis_excess(const Space& space, int batch) {
  const double excess = space.radial_power() == 1 ? 0.035 * space.degree()
                                                  : std::max(0.28 * space.degree() - 0.63, 0.0);
  return space.radius(batch, 0) * space.geometry(batch).scale[0] < 1.9 ? broadcast(excess) : Pack{};
}

/// The crossing rate at a node of a curved cell. Its last term stands for axis_excess(), and is
/// fitted to the same eigenvalues.
template <int Dim>
[[gnu::always_inline]] inline Pack mapped_crossing_rate(const Space& space, int batch, int node,
                                                        const FlowPoint<Pack, Dim>& point,
                                                        const Gas<Pack>& gas) {
  const Metrics& metrics = space.metrics();
  constexpr int read_terms = MetricLayout{Dim}.volume() + 1;
  prefetch(metrics.terms()[space.batch_ahead(batch)] + Index{node} * read_terms, read_terms);
  Pack sum = {};
  for (int axis = 0; axis < Dim; ++axis) {
    const auto area = metrics.area_vector<Dim>(batch, node, axis);
    sum += space.geometry(batch).scale[axis] / 2 * point.wave_speed(area, gas);
  }
  if (metrics.layout().has_area)
    sum += 0.05 * point.sound_speed(gas) * length_of(metrics.area_slope<Dim>(batch, node));
  return sum / metrics.volume(batch, node);
}

template <int Dim>
StateStatistics local_statistics(const Field& state, LocalGas& local_gas) {
  const Space& space = state.space();
  const int nodes = space.nodes_per_cell();
  std::vector<CompensatedSum> totals(state.components());
  Pack least_density = broadcast(std::numeric_limits<double>::infinity());
  Pack least_pressure = least_density;
  Pack crossing_rate = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Point scale = space.geometry(batch).scale;
    Conserved<Pack, Dim> sums = {};
    Pack density = least_density;
    Pack pressure = least_pressure;
    Pack rate = crossing_rate;
    const GasView gases = local_gas.in(state[batch]);

    for (int node = 0; node < nodes; ++node) {
      const Gas<Pack> gas = gases[node];
      prefetch_ahead(state, batch, node);
      const FlowPoint<Pack, Dim> point(read_node<component_count(Dim)>(state[batch], nodes, node),
                                       gas);
      const Pack weight = space.node_weights()[node] * space.area(batch, node);
      for (int c = 0; c < component_count(Dim); ++c) sums[c] += weight * point.q[c];
      density = min(density, point.q[0]);
      pressure = min(pressure, point.pressure);
      if (!gases.is_uniform()) rate = is_admissible(point, gas) ? rate : broadcast(HUGE_VAL);
      if (space.is_mapped()) {
        rate = max(mapped_crossing_rate(space, batch, node, point, gas), rate);
        continue;
      }
      Pack own_rate = (scale[0] + scale[1] + scale[2]) / 2 * point.sound_speed(gas);
      for (int i = 0; i < Dim; ++i) own_rate += scale[i] / 2 * abs(point.velocity[i]);
      if (space.is_radial())
        own_rate += axis_excess(space, batch) * scale[0] / 2 * point.wave_speed(0, gas);
      rate = max(own_rate, rate);
    }
    const auto occupied = space.occupied(batch) > 0;
    least_density = occupied ? density : least_density;
    least_pressure = occupied ? pressure : least_pressure;
    crossing_rate = occupied ? rate : crossing_rate;
    for (int c = 0; c < component_count(Dim); ++c)
      totals[c].add(space.relative_mass(batch) * sums[c]);
    for (Index c = component_count(Dim); c < state.components(); ++c) {
      Pack sum = {};
      for (int node = 0; node < nodes; ++node)
        sum +=
            space.node_weights()[node] * space.area(batch, node) * state[batch][c * nodes + node];
      totals[c].add(space.relative_mass(batch) * sum);
    }
  }

  StateStatistics statistics{{},
                             {},
                             -max_of_lanes(-least_density),
                             -max_of_lanes(-least_pressure),
                             max_of_lanes(crossing_rate)};
  for (int c = 0; c < component_count(Dim); ++c) {
    statistics.totals[padded_component(c, Dim)] = space.unit_mass() * totals[c].total();
  }
  for (int c = component_count(Dim); c < state.components(); ++c)
    statistics.carried_totals.push_back(space.unit_mass() * totals[c].total());
  return statistics;
}

}  // namespace

StateStatistics statistics_of(const Field& state, LocalGas& gas, double least_rate,
                              double added_rate) {
  const ScopedPhase phase(Phase::statistics);
  StateStatistics statistics;
  with_dimension(state.space(),
                 [&](auto dimension) { statistics = local_statistics<dimension()>(state, gas); });

  const ScopedPhase waiting(Phase::reductions);

  std::array<double, 4> extremes = {-statistics.least_density, -statistics.least_pressure,
                                    std::max(statistics.crossing_rate, least_rate), added_rate};
  std::vector<double> sums = statistics.carried_totals;
  sums.insert(sums.end(), statistics.totals.begin(), statistics.totals.end());
  sum_and_max_over_ranks(state.space().comm(), sums, extremes);
  const auto first_of_flow = sums.end() - std::ssize(statistics.totals);
  std::copy(first_of_flow, sums.end(), statistics.totals.begin());
  return {statistics.totals,
          {sums.begin(), first_of_flow},
          -extremes[0],
          -extremes[1],
          extremes[2] + extremes[3]};
}

StateStatistics statistics_of(const Case& setup, const Field& state, double least_rate) {
  LocalGas gas(setup, state.space());
  return statistics_of(state, gas, least_rate);
}

Field mapped_crossing_rates(const Case& setup, const Field& state) {
  const Space& space = state.space();
  const int nodes = space.nodes_per_cell();
  LocalGas local_gas(setup, space);
  Field rates(space, 1);
  with_dimension(space, [&](auto dimension) {
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      const GasView gas = local_gas.in(state[batch]);
      for (int node = 0; node < nodes; ++node) {
        const FlowPoint<Pack, dimension()> point(
            read_node<component_count(dimension())>(state[batch], nodes, node), gas[node]);
        rates[batch][node] = mapped_crossing_rate(space, batch, node, point, gas[node]);
      }
    }
  });
  return rates;
}

double volume_of(const Space& space) {
  CompensatedSum sum;
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) sum.add(space.volume(batch, node));
  }
  return sum_over_ranks(space.comm(), sum.total());
}

std::optional<BadNode> find_bad_node(const Case& setup, const Field& state) {
  const Space& space = state.space();
  const int nodes = space.nodes_per_cell();
  LocalGas local_gas(setup, space);
  ThermalStates thermal(setup, nodes);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const GasView gas = local_gas.in(state[batch]);
    const Pack* heats = thermal.of(state[batch]);
    const auto carried = [&](int i, int node) {
      return state[batch][Index{setup.first_carried() + i} * nodes + node];
    };
    for (int node = 0; node < nodes; ++node) {
      const FlowPoint<Pack, 3> point(read_padded(state, batch, node), gas[node]);
      const FlowPoint<Pack, 3> above_cold(read_padded(heats, space.dimension(), nodes, node),
                                          thermal_gas<Pack>());
      auto is_good = is_admissible(point, gas[node]) & (above_cold.internal_energy > 0);
      for (int i = 0; i < setup.composition.count(); ++i)
        is_good &= abs(carried(i, node)) < HUGE_VAL;
      for (int lane = 0; lane < lane_count; ++lane) {
        const int cell = space.batching().cells[batch][lane];
        if (is_good[lane] != 0 || cell == Batching::vacant) continue;
        BadNode bad{space.position(cell, node),
                    point.q[0][lane],
                    length_of(point.velocity)[lane],
                    point.pressure[lane],
                    (point.internal_energy * point.inverse_density)[lane],
                    above_cold.internal_energy[lane] <= 0};
        for (int i = 0; i < setup.composition.count(); ++i)
          bad.carried.push_back(carried(i, node)[lane] /
                                (setup.composition.is_tracer(i) ? bad.density : 1));
        return bad;
      }
    }
  }
  return std::nullopt;
}

}  // namespace igrad
