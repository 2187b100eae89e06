#include "flow/stabilisation/stabiliser.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "dg/line_weights.hpp"
#include "flow/stabilisation/cell_shape.hpp"
#include "flow/stabilisation/corner_damping.hpp"
#include "flow/stabilisation/damping.hpp"
#include "flow/stabilisation/floor.hpp"
#include "state/coefficients.hpp"

namespace igrad {
namespace {

/// A batch's mean state, with its gas.
template <class S>
struct BatchMean {
  BatchMean(const Stabiliser::Tables& tables, int batch, const Pack* values)
      : body(tables, batch),
        state(body.of(values)),
        gas(tables.work.mean_gas.in(state.data())[0]),
        point(flow_part_of<S::dimension>(state), gas) {}

  BodyMean<S> body;
  AnyState state;
  Gas<Pack> gas;
  FlowPoint<Pack, S::dimension> point;
};

/// A batch's corner damping, or nothing if the batch touches no corner, as most do not.
template <class S>
std::optional<CornerDamping<S::dimension>> corner_damping_for(
    const Stabiliser::Tables& tables, int batch, double duration, const BatchMean<S>& mean,
    const CellShape<S::dimension>& shape) {
  if (tables.corners.number_of(batch) < 0) return std::nullopt;
  return CornerDamping<S::dimension>(tables, batch, duration, mean.point.q, mean.gas, shape.axes);
}

template <int Dim>
FlowPoint<Pack, Dim> thermal_point(const Pack* thermal_states, Index nodes, Index node) {
  return {read_node<component_count(Dim)>(thermal_states, nodes, node), thermal_gas<Pack>()};
}

/// The heat of a batch's mean state, above the cold energy.
template <class S>
Pack heat_of(const Stabiliser::Tables& tables, const BatchMean<S>& mean) {
  return thermal_point<S::dimension>(tables.work.thermal_mean.of(mean.state.data()), 1, 0)
      .internal_energy;
}

/// A batch's floor, or nothing if all of its nodes are above the floors, as is usual.
template <class S>
std::optional<Floor<S::dimension>> floor_for(const Stabiliser::Tables& tables, int batch,
                                             const BatchMean<S>& mean, Pack mean_heat,
                                             const Pack* values) {
  const Pack least_density = tables.floor_shares.density * mean.state[density_component];
  const Pack least_heat = tables.floor_shares.heat * mean_heat;
  const Pack* thermal_states = tables.work.thermal_nodes.of(values);
  auto is_above = tables.is_interpolated[batch] == 0;
#pragma GCC unroll 1
  for (Index node = 0; node < S::nodes; ++node) {
    const auto q = read_node<component_count(S::dimension)>(thermal_states, S::nodes, node);
    is_above &= is_above_floor<S::dimension>(q, least_density, least_heat);
  }
  if (!any_lane(~is_above)) return std::nullopt;
  return Floor<S::dimension>(tables, batch, mean.state, values);
}

template <class S>
[[gnu::noinline]] void stabilise_batch(const Stabiliser::Tables& tables, int batch, double duration,
                                       Pack* values, Stabiliser::Tally& tally) {
  constexpr int dim = S::dimension;
  const BatchMean<S> mean(tables, batch, values);
  const Pack mean_heat = heat_of(tables, mean);
  if (any_lane(~(is_admissible(mean.point, mean.gas) & (mean_heat > 0)))) {
    tally.is_admissible = false;
    return;
  }

  const CellShape<dim> shape(tables, batch);
  if (const auto corner = corner_damping_for(tables, batch, duration, mean, shape))
    corner->apply(values);
  Damping<S>(tables, batch, duration, mean.point, mean.gas, shape.axes, values).apply(values);
  mean.body.restore(mean.state, values);
  const auto floor = floor_for<S>(tables, batch, mean, mean_heat, values);
  if (!floor || !any_lane(floor->acts() > 0)) return;
  floor->scale(mean.state, values);
  tally.floored_cells += sum_of_lanes(floor->acts());
  // A heat that is round-off beside the kinetic energy cannot be lifted.
  const Pack* thermal_states = tables.work.thermal_nodes.of(values);
#pragma GCC unroll 1
  for (Index node = 0; node < S::nodes; ++node) {
    if (any_lane(~is_admissible(thermal_point<dim>(thermal_states, S::nodes, node),
                                thermal_gas<Pack>())))
      tally.is_admissible = false;
  }
}

/// A batch's stabilisation, taken again for its derivatives. There is one copy of this code, so
/// that tangent and adjoint take the same branches. It is valid until the next one is made.
template <class S>
struct Retraced {
  [[gnu::noinline]] Retraced(const Stabiliser::Tables& tables, int batch, double duration,
                             const Pack* before)
      : mean(tables, batch, before),
        shape(tables, batch),
        corner(corner_damping_for(tables, batch, duration, mean, shape)),
        before_damping(corner ? changed(*corner, before, tables.work.after_corner) : before),
        damping(tables, batch, duration, mean.point, mean.gas, shape.axes, before_damping),
        damped(changed(damping, before_damping, tables.work.damped)),
        before_floor(restored(tables.work.restored)),
        floor(floor_for<S>(tables, batch, mean, heat_of(tables, mean), before_floor)) {
    if (floor && !any_lane(floor->acts() > 0)) floor.reset();
  }

  static const Pack* changed(const auto& step, const Pack* values, std::vector<Pack>& room) {
    std::copy_n(values, room.size(), room.begin());
    step.apply(room.data());
    return room.data();
  }

  const Pack* restored(std::vector<Pack>& room) const {
    if (!mean.body.is_weighted()) return damped;
    std::copy_n(damped, room.size(), room.begin());
    mean.body.restore(mean.state, room.data());
    return room.data();
  }

  BatchMean<S> mean;
  CellShape<S::dimension> shape;
  std::optional<CornerDamping<S::dimension>> corner;
  const Pack* before_damping;
  Damping<S> damping;
  const Pack* damped;
  const Pack* before_floor;
  std::optional<Floor<S::dimension>> floor;
};

std::vector<Pack> interpolated_lanes(const Space& space, Stabiliser::Interpolated interpolated,
                                     int finest_level) {
  std::vector<Pack> lanes(space.batch_count());
  if (interpolated == Stabiliser::Interpolated::below_finest_level) {
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      if (space.geometry(batch).level < finest_level) lanes[batch] = space.occupied(batch);
    }
    return lanes;
  }
  const int rank = rank_in(space.comm());
  for (const Mortar& mortar : space.mesh().mortars()) {
    if (mortar.coarse.rank != rank) continue;
    const auto [batch, lane] = space.batching().batch_lanes[mortar.coarse.cell];
    lanes[batch][lane] = 1;
  }
  return lanes;
}

std::vector<Pack> mean_metrics_of(const Space& space) {
  std::vector<Pack> means;
  for (int batch = 0; space.is_mapped() && batch < space.batch_count(); ++batch) {
    for (int row = 0; row <= space.metrics().layout().volume(); ++row) {
      Pack& mean = means.emplace_back();
      for (int node = 0; node < space.nodes_per_cell(); ++node) {
        mean += space.node_weights()[node] / power(2, space.dimension()) *
                space.metrics().row(batch, row)[node];
      }
    }
  }
  return means;
}

/// A cell of high degree spans so much of a front's tail that its density falls far below a tenth
/// of the mean. Lifting that would move mass, by an amount that depends on the front's place.
FloorShares floor_shares_of(const Case& setup) {
  FloorShares shares;
  if (setup.is_revised() && setup.degree > 5) shares.density = 0.01;
  return shares;
}

}  // namespace

Stabiliser::Work::Work(const Case& setup, const Space& space)
    : mean_gas(setup, 1),
      thermal_mean(setup, 1),
      thermal_nodes(setup, space.nodes_per_cell()),
      after_corner(Index{setup.state_components()} * space.nodes_per_cell()),
      damped(after_corner),
      restored(after_corner) {}

Stabiliser::Stabiliser(const Case& setup, const Space& space, Interpolated interpolated)
    : setup_(&setup),
      tables_{&space,
              setup.state_components(),
              setup.gas_varies(),
              Work(setup, space),
              floor_shares_of(setup),
              {},
              coefficient_row(space.basis(), space.degree()),
              to_control_points(space.basis()),
              interpolated_lanes(space, interpolated, setup.refine.levels),
              CornerRates(setup, space)} {
  for (const double node : space.basis().nodes)
    tables_.top_mode.push_back(std::legendre(space.degree(), node));
  tables_.mean_metrics = mean_metrics_of(space);
}

void Stabiliser::apply(Stage& stage) {
  stage.pass.checks_result = false;
  stage.pass.after_batch.emplace_back([this, &stage](int batch) {
    Tally tally;
    stabilise(*stage.pass.update.result, batch, stage.pass.update.rate_weight, tally);
    stage.interventions.floored_cells += static_cast<std::int64_t>(tally.floored_cells);
    stage.is_admissible = stage.is_admissible && tally.is_admissible;
  });
}

void Stabiliser::tangent(const Snapshot& flow, StageTangent& stage) {
  const CornerRates::List rate_changes = tables_.corners.tangent(stage.change.metrics);
  stage.pass.after_batch.emplace_back([this, &flow, &stage, rate_changes](int batch) {
    const Update& update = stage.pass.update;
    push_forward(*flow.unstabilised, batch, update.rate_weight, stage.change.direction,
                 *update.result, stage.change.metrics, rate_changes);
  });
}

void Stabiliser::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  // The sums are derivatives of the rate, and the stage's result is the rate times the duration.
  const double duration = stage.update.rate_weight;
  MetricGradient by_metrics = stage.sums.by_metrics();
  by_metrics.weight /= duration;
  ParameterVector gradient(*setup_);
  pull_back(*flow.unstabilised, duration, *stage.adjoint, gradient, by_metrics);
  stage.sums.gradient().add(1 / duration, gradient);
}

void Stabiliser::stabilise(Field& state, int batch, double duration, Tally& tally) const {
  dispatch(state.space(), [&]<class S>(S /*shape*/) {
    stabilise_batch<S>(tables_, batch, duration, state[batch], tally);
  });
}

Stabiliser::Tally Stabiliser::stabilise(Field& state, double duration) const {
  Tally tally;
  for (int batch = 0; batch < state.space().batch_count(); ++batch)
    stabilise(state, batch, duration, tally);
  return tally;
}

void Stabiliser::push_forward(const Field& before, int batch, double duration,
                              const ParameterVector& direction, Field& tangent,
                              const Field* metrics_tangent,
                              const CornerRates::List& rate_changes) const {
  dispatch(before.space(), [&]<class S>(S /*shape*/) {
    Retraced<S> primal(tables_, batch, duration, before[batch]);
    const BatchMean<S>& mean = primal.mean;
    const MetricView moves(before.space(), metrics_tangent);
    CellTangent<S::dimension> change{mean.body.of(tangent[batch])};
    if (metrics_tangent != nullptr) {
      primal.shape.add_change_of_mean(moves, before[batch], mean.state, 1, change.mean);
      change.log_speeds = primal.shape.change_of_log_speeds(moves, mean.point, mean.gas);
    }
    change.gas = tables_.work.mean_gas.tangent(mean.state.data(), change.mean.data(), direction)[0]
                     .parameters;
    if (primal.corner) {
      primal.corner->tangent(primal.before_damping, change,
                             rate_changes[tables_.corners.number_of(batch)], tangent[batch]);
    }
    primal.damping.tangent(primal.before_damping, primal.damped, change, tangent[batch]);
    AnyState restored;
    std::copy_n(change.mean.begin(), tables_.components, restored.begin());
    if (metrics_tangent != nullptr)
      primal.shape.add_change_of_mean(moves, primal.damped, mean.body.of(primal.damped), -1,
                                      restored);
    mean.body.restore(restored, tangent[batch]);
    if (primal.floor)
      primal.floor->tangent(primal.before_floor, change.mean, direction, tangent[batch]);
  });
}

void Stabiliser::push_forward(const Field& before, double duration,
                              const ParameterVector& direction, Field& tangent,
                              const Field* metrics_tangent) const {
  const ScopedPhase phase(Phase::linearisation);
  const CornerRates::List rate_changes = tables_.corners.tangent(metrics_tangent);
  for (int batch = 0; batch < before.space().batch_count(); ++batch)
    push_forward(before, batch, duration, direction, tangent, metrics_tangent, rate_changes);
}

void Stabiliser::pull_back(const Field& before, double duration, Field& adjoint,
                           ParameterVector& gradient, const MetricGradient& by_metrics) const {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = before.space();
  CornerRates::List by_rates(tables_.corners.values().size());
  dispatch(space, [&]<class S>(S /*shape*/) {
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      Retraced<S> primal(tables_, batch, duration, before[batch]);
      const BatchMean<S>& mean = primal.mean;
      const double volume =
          space.unit_mass() * power(2, S::dimension) * space.geometry(batch).volume;
      const Pack volumes = volume * space.occupied(batch);
      Pack* values = adjoint[batch];
      CellAdjoint<S::dimension> sums;
      if (primal.floor)
        primal.floor->adjoint(primal.before_floor, mean_of<S>(tables_, values), values, sums,
                              volume, gradient);
      if (mean.body.is_weighted()) {
        const AnyState by_shift = mean_of<S>(tables_, values);
        sums.add_to_mean(broadcast(1), by_shift.data(), tables_.components);
        mean.body.spread(-1, by_shift, values);
        if (by_metrics)
          primal.shape.pull_back_mean(by_shift, primal.damped, mean.body.of(primal.damped), -1,
                                      by_metrics);
      }
      primal.damping.adjoint(primal.before_damping, primal.damped, values, sums);
      if (primal.corner) {
        by_rates[tables_.corners.number_of(batch)] =
            scaled(volumes, primal.corner->adjoint(primal.before_damping, values, sums));
      }
      LocalGas& mean_gas = tables_.work.mean_gas;
      mean_gas.add_derivatives(0, scaled(volumes, sums.gas));
      mean_gas.pull_back(mean.state.data(), sums.mean.data(), gradient, 1 / volume);
      mean.body.spread(1, sums.mean, values);
      if (by_metrics) {
        primal.shape.pull_back_mean(sums.mean, before[batch], mean.state, 1, by_metrics);
        primal.shape.pull_back_log_speeds(sums.log_speeds, mean.point, mean.gas, by_metrics);
      }
    }
  });
  if (by_metrics) tables_.corners.pull_back(by_rates, by_metrics);
}

}  // namespace igrad
