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

/// A batch's corner damping, or nothing if the batch touches no corner, as most do not.
template <int Dim>
std::optional<CornerDamping<Dim>> corner_damping_for(const Stabiliser::Tables& tables, int batch,
                                                     double duration,
                                                     const FlowPoint<Pack, Dim>& mean,
                                                     const CellShape<Dim>& shape) {
  if (tables.corners.number_of(batch) < 0) return std::nullopt;
  return CornerDamping<Dim>(tables, batch, duration, mean.q, shape.axes);
}

/// A batch's floor, or nothing if all of its nodes are above the floors, as is usual.
template <class S>
std::optional<Floor<S::dimension>> floor_for(const Stabiliser::Tables& tables, int batch,
                                             const FlowPoint<Pack, S::dimension>& mean,
                                             const Pack* values) {
  const Gas<Pack> gas = broadcast(tables.gas);
  const Pack least_density = tables.floor_shares.density * mean.q[0];
  const Pack least_energy = tables.floor_shares.heat * mean.heat(gas) + gas.stiffness();
  auto is_above = tables.is_interpolated[batch] == 0;
#pragma GCC unroll 1
  for (Index node = 0; node < S::nodes; ++node) {
    const auto q = read_node<component_count(S::dimension)>(values, S::nodes, node);
    is_above &= is_above_floor<S::dimension>(q, least_density, least_energy);
  }
  if (!any_lane(~is_above)) return std::nullopt;
  return Floor<S::dimension>(tables, batch, mean.q, values);
}

template <class S>
[[gnu::noinline]] void stabilise_batch(const Stabiliser::Tables& tables, int batch, double duration,
                                       Pack* values, Stabiliser::Tally& tally) {
  constexpr int dim = S::dimension;
  const Gas<Pack> gas = broadcast(tables.gas);
  const auto require = [&](const FlowPoint<Pack, dim>& point) {
    tally.is_admissible = tally.is_admissible && !any_lane(~is_admissible(point, gas));
  };
  const BodyMean<S> body(*tables.space, batch);
  const FlowPoint<Pack, dim> mean(body.of(values), gas);
  if (any_lane(~is_admissible(mean, gas))) return require(mean);

  const CellShape<dim> shape(tables, batch);
  if (const auto corner = corner_damping_for(tables, batch, duration, mean, shape))
    corner->apply(values);
  Damping<S>(tables, batch, duration, mean, shape.axes, values).apply(values);
  body.restore(mean.q, values);
  const auto floor = floor_for<S>(tables, batch, mean, values);
  if (!floor || !any_lane(floor->acts() > 0)) return;
  floor->scale(mean.q, values);
  tally.floored_cells += sum_of_lanes(floor->acts());
  // A heat that is round-off beside the kinetic energy cannot be lifted.
#pragma GCC unroll 1
  for (Index node = 0; node < S::nodes; ++node)
    require({read_node<component_count(dim)>(values, S::nodes, node), gas});
}

/// A batch's stabilisation, taken again for its derivatives. There is one copy of this code, so
/// that tangent and adjoint take the same branches.
template <class S>
struct Retraced {
  [[gnu::noinline]] Retraced(const Stabiliser::Tables& tables, int batch, double duration,
                             const Pack* before)
      : body(*tables.space, batch),
        mean(body.of(before), broadcast(tables.gas)),
        shape(tables, batch),
        corner(corner_damping_for(tables, batch, duration, mean, shape)),
        before_damping(damp_corner(before)),
        damping(tables, batch, duration, mean, shape.axes, before_damping),
        damped(damped_copy(before_damping)),
        floor(floor_for<S>(tables, batch, mean, restore())) {
    if (floor && !any_lane(floor->acts() > 0)) floor.reset();
  }

  /// The values that the floor was applied to.
  [[nodiscard]] const Pack* before_floor() const {
    return (body.is_weighted() ? restored : damped).data();
  }

  const Pack* damp_corner(const Pack* before) {
    if (!corner) return before;
    std::copy_n(before, after_corner.size(), after_corner.begin());
    corner->apply(after_corner.data());
    return after_corner.data();
  }

  const Pack* restore() {
    if (body.is_weighted()) restored = damped;
    body.restore(mean.q, restored.data());
    return before_floor();
  }

  [[nodiscard]] CellValues<S> damped_copy(const Pack* before) const {
    CellValues<S> values;
    std::copy_n(before, values.size(), values.begin());
    damping.apply(values.data());
    return values;
  }

  BodyMean<S> body;
  FlowPoint<Pack, S::dimension> mean;
  CellShape<S::dimension> shape;
  std::optional<CornerDamping<S::dimension>> corner;
  CellValues<S> after_corner;
  const Pack* before_damping;
  Damping<S> damping;
  CellValues<S> damped;
  CellValues<S> restored;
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

Stabiliser::Stabiliser(const Case& setup, const Space& space, Interpolated interpolated)
    : tables_{&space,
              coefficients_of(setup).gas,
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
    push_forward(*flow.unstabilised, batch, update.rate_weight, stage.change.gas(), *update.result,
                 stage.change.metrics, rate_changes);
  });
}

void Stabiliser::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  // The sums are derivatives of the rate, and the stage's result is the rate times the duration.
  const double duration = stage.update.rate_weight;
  MetricGradient by_metrics = stage.sums.by_metrics();
  by_metrics.weight /= duration;
  stage.sums.add_to_gas(pull_back(*flow.unstabilised, duration, *stage.adjoint, by_metrics),
                        1 / duration);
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
                              const GasParameters<double>& gas_tangent, Field& tangent,
                              const Field* metrics_tangent,
                              const CornerRates::List& rate_changes) const {
  dispatch(before.space(), [&]<class S>(S /*shape*/) {
    Retraced<S> primal(tables_, batch, duration, before[batch]);
    const Pack* damped = primal.damped.data();
    CellTangent<S::dimension> change{primal.body.of(tangent[batch]), gas_tangent};
    Conserved<Pack, S::dimension> damped_change = {};
    if (metrics_tangent != nullptr) {
      const MetricView moves(before.space(), metrics_tangent);
      add_to_node(change.mean.data(), 1, 0, 1.0,
                  primal.shape.change_of_mean(moves, before[batch], primal.mean.q));
      change.log_speeds =
          primal.shape.change_of_log_speeds(moves, primal.mean, broadcast(tables_.gas));
      damped_change = primal.shape.change_of_mean(moves, damped, primal.body.of(damped));
    }
    if (primal.corner) {
      primal.corner->tangent(primal.before_damping, change,
                             rate_changes[tables_.corners.number_of(batch)], tangent[batch]);
    }
    primal.damping.tangent(primal.before_damping, damped, change, tangent[batch]);
    auto restored = change.mean;
    add_to_node(restored.data(), 1, 0, -1.0, damped_change);
    primal.body.restore(restored, tangent[batch]);
    if (primal.floor)
      primal.floor->tangent(primal.before_floor(), change.mean, gas_tangent, tangent[batch]);
  });
}

void Stabiliser::push_forward(const Field& before, double duration,
                              const GasParameters<double>& gas_tangent, Field& tangent,
                              const Field* metrics_tangent) const {
  const ScopedPhase phase(Phase::linearisation);
  const CornerRates::List rate_changes = tables_.corners.tangent(metrics_tangent);
  for (int batch = 0; batch < before.space().batch_count(); ++batch)
    push_forward(before, batch, duration, gas_tangent, tangent, metrics_tangent, rate_changes);
}

GasParameters<Pack> Stabiliser::pull_back(const Field& before, double duration, Field& adjoint,
                                          const MetricGradient& by_metrics) const {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = before.space();
  GasParameters<Pack> by_gas = {};
  CornerRates::List by_rates(tables_.corners.values().size());
  dispatch(space, [&]<class S>(S /*shape*/) {
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      Retraced<S> primal(tables_, batch, duration, before[batch]);
      const Pack* damped = primal.damped.data();
      Pack* values = adjoint[batch];
      CellAdjoint<S::dimension> sums;
      if (primal.floor)
        primal.floor->adjoint(primal.before_floor(), mean_of<S>(space, values), values, sums);
      if (primal.body.is_weighted()) {
        const auto by_shift = mean_of<S>(space, values);
        sums.add(broadcast(1), by_shift, {});
        primal.body.spread(-1, by_shift, values);
        if (by_metrics)
          primal.shape.pull_back_mean(scaled(-1.0, by_shift), damped, primal.body.of(damped),
                                      by_metrics);
      }
      primal.damping.adjoint(primal.before_damping, damped, values, sums);
      const Pack volume = space.unit_mass() * power(2, S::dimension) * space.relative_mass(batch);
      if (primal.corner) {
        by_rates[tables_.corners.number_of(batch)] =
            scaled(volume, primal.corner->adjoint(primal.before_damping, values, sums));
      }
      primal.body.spread(1, sums.mean, values);
      if (by_metrics) {
        primal.shape.pull_back_mean(sums.mean, before[batch], primal.mean.q, by_metrics);
        primal.shape.pull_back_log_speeds(sums.log_speeds, primal.mean, broadcast(tables_.gas),
                                          by_metrics);
      }
      add_to_node(by_gas.data(), 1, 0, volume, sums.gas);
    }
  });
  if (by_metrics) tables_.corners.pull_back(by_rates, by_metrics);
  return by_gas;
}

}  // namespace igrad
