#include "flow/carriers.hpp"

#include "dg/kernels/shape.hpp"
#include "state/local_gas.hpp"

namespace igrad {
namespace {

int carrier_count(const Case& setup) {
  return Carriers::first_velocity_row(setup) +
         (setup.composition.count() > 0 ? setup.box.dimension : 0);
}

}  // namespace

Carriers::Carriers(const Case& setup, const Space& space)
    : uniform_gas_(broadcast(coefficients_of(setup).gas)),
      has_pressure_(!setup.has_uniform_gas()),
      has_velocities_(setup.composition.count() > 0),
      first_velocity_(first_velocity_row(setup)),
      faces_(space.nodes_per_cell()),
      carriers_(space, carrier_count(setup)) {
  for (int node = 0; node < space.nodes_per_cell(); ++node) {
    for (int axis = 0; axis < space.dimension(); ++axis) {
      if (place_along(axis, node, space.degree()) % space.degree() == 0) faces_[node] |= 1U << axis;
    }
  }
}

TermMemory Carriers::memory(const Case& setup) {
  const double bytes = carrier_count(setup) * scalar_bytes(setup);
  return {bytes, bytes};
}

// As in the kernels of the fluxes, the speed includes the push of sigma wherever that is capped.
void Carriers::apply(Stage& stage) {
  stage.flow.carriers = &carriers_;
  speed_knows_sigma_ = stage.flow.capped_sigma != nullptr || carriers_.space().is_mapped();
}

template <class Number, int Dim>
[[gnu::always_inline]] inline void Carriers::compute(const FlowPoint<Number, Dim>& point,
                                                     const Gas<Number>& gas, const Number& sigma,
                                                     const auto& axes, int node,
                                                     const auto& store) const {
  if (has_pressure_) store(whole_pressure_row(Dim), point.pressure + sigma);
  for (int axis = 0; has_velocities_ && axis < Dim; ++axis)
    store(first_velocity_ + axis, point.velocity_along(axes[axis]));
  const unsigned faces = faces_[node];
  if (faces == 0) return;
  Number square = gas.bulk_modulus(point.pressure) * point.inverse_density;
  if constexpr (is_dual<Number>) {
    if (speed_knows_sigma_) square = faster_of(square, point.squared_push_speed(sigma, gas));
  } else if (speed_knows_sigma_ && any_lane(pushes_faster_than_sound(point, sigma, gas))) {
    square = faster_of(square, point.squared_push_speed(sigma, gas));
  }
  constexpr bool is_cartesian = std::is_same_v<std::remove_cvref_t<decltype(axes)>, BoxAxes>;
  const Number root = is_cartesian ? sqrt(square) : Number{};
  for (int axis = 0; axis < Dim; ++axis) {
    if ((faces >> axis) % 2 == 0) continue;
    store(axis, signal_speed(point.velocity_along(axes[axis]),
                             is_cartesian ? root : sqrt(square * squared_length_of(axes[axis]))));
  }
}

void Carriers::apply_in(int batch, Stage& stage) {
  const Snapshot& flow = stage.flow;
  const Space& space = carriers_.space();
  const int nodes = space.nodes_per_cell();
  const GasView gases = view_of(uniform_gas_, flow.gas);
  const Pack* states = (*flow.state)[batch];
  const Pack* sigmas = view_or_zero(flow.sigma_in_flux())[batch];
  Pack* values = carriers_[batch];
  with_dimension(space, [&](auto dimension) {
    constexpr int dim = dimension();
    const Pack* coming = (*flow.state)[space.batch_ahead(batch)];
    for (int node = 0; node < nodes; ++node) {
      prefetch(coming + Index{node} * component_count(dim), component_count(dim));
      prefetch_ahead(carriers_, batch, node);
      const Gas<Pack> gas = gases.at(batch, node);
      const FlowPoint<Pack, dim> point(read_node<component_count(dim)>(states, nodes, node), gas);
      const auto store = [&](Index row, Pack value) { values[row * nodes + node] = value; };
      if (space.is_mapped()) {
        compute(point, gas, sigmas[node], space.metrics().area_vectors<dim>(batch, node), node,
                store);
      } else {
        compute(point, gas, sigmas[node], BoxAxes(), node, store);
      }
    }
  });
}

void Carriers::tangent(const Snapshot& flow, StageTangent& stage) {
  const ScopedPhase phase(Phase::linearisation);
  Tangent& change = stage.change;
  Field& tangents = stage.scratch.field("tangent of the carriers", carriers_.components());
  const Space& space = tangents.space();
  const int nodes = space.nodes_per_cell();
  const Gas<Pack> uniform_change = change.uniform_gas();
  const GasView gases = view_of(uniform_gas_, flow.gas);
  const GasView gas_changes = view_of(uniform_change, change.gas);
  const auto at_node = [&](auto dimension, int batch, int node) {
    constexpr int dim = dimension();
    const auto state_in = [&](const Field& field) {
      prefetch_ahead(field, batch, node);
      return read_node<component_count(dim)>(field[batch], nodes, node);
    };
    const auto gas = with_tangents(gases.at(batch, node), gas_changes.at(batch, node));
    const FlowPoint<Dual<Pack>, dim> point(
        with_tangents(state_in(*flow.state), state_in(change.state)), gas);
    const Dual sigma{view_or_zero(flow.sigma_in_flux())[batch][node],
                     view_or_zero(change.sigma)[batch][node]};
    const auto store = [&](Index row, const Dual<Pack>& value) {
      tangents[batch][row * nodes + node] = value.derivative;
    };
    if (!space.is_mapped()) return compute(point, gas, sigma, BoxAxes(), node, store);
    const auto areas =
        with_tangents(space.metrics().area_vectors<dim>(batch, node),
                      MetricView(space, change.metrics).area_vectors<dim>(batch, node));
    compute(point, gas, sigma, areas, node, store);
  };
  with_dimension(space, [&](auto dimension) {
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      for (int node = 0; node < nodes; ++node) at_node(dimension, batch, node);
    }
  });
  change.carriers = &tangents;
}

// adjoint() leaves this field at zero.
void Carriers::prepare_adjoint(StageAdjoint& stage) {
  stage.by_carriers = &stage.scratch.field("by the carriers", carriers_.components());
}

template <int Dim>
void Carriers::pull_back(const Snapshot& flow, int batch, StageAdjoint& stage) const {
  const Space& space = carriers_.space();
  const int nodes = space.nodes_per_cell();
  const GasView gases = view_of(uniform_gas_, flow.gas);
  Accumulator& sums = stage.sums;
  const MetricGradient& by_metrics = sums.by_metrics();
  Pack* seeds = (*stage.by_carriers)[batch];
  for (int node = 0; node < nodes; ++node) {
    for (const Field* field : std::array<const Field*, 5>{
             flow.state, stage.by_carriers, &sums.by_state(), flow.gas, sums.by_local_gas()}) {
      if (field != nullptr) prefetch_ahead(*field, batch, node);
    }
    const Pack mass = space.mass(batch, node);
    const auto take = [&](Index row) {
      return mass * std::exchange(seeds[row * nodes + node], Pack{});
    };
    const Gas<Pack> gas = gases.at(batch, node);
    const FlowPoint<Pack, Dim> point(
        read_node<component_count(Dim)>((*flow.state)[batch], nodes, node), gas);
    const Pack sigma = view_or_zero(flow.sigma_in_flux())[batch][node];
    PointAdjoint<Pack, Dim> by(point, gas);
    Pack by_sigma = by.pressure = has_pressure_ ? take(whole_pressure_row(Dim)) : Pack{};
    for (int axis = 0; axis < Dim; ++axis) {
      const bool is_on_face = (faces_[node] >> axis) % 2 == 1;
      if (space.is_mapped()) {
        const auto area = space.metrics().area_vector<Dim>(batch, node, axis);
        Vector<Pack, Dim> by_area = {};
        if (has_velocities_) by.add_flow(area, take(first_velocity_ + axis), by_area);
        if (is_on_face) by_sigma += by.add_wave_speed(area, sigma, take(axis), by_area);
        if (by_metrics) by_metrics.add(batch, node, by_metrics.layout().area_vector(axis), by_area);
        continue;
      }
      if (has_velocities_) by.add_velocity(axis, take(first_velocity_ + axis));
      if (is_on_face && speed_knows_sigma_) {
        by_sigma += by.add_wave_speed(axis, sigma, take(axis));
      } else if (is_on_face) {
        by.add_wave_speed(axis, take(axis));
      }
    }
    sums.add_to_state(batch, node, by.close());
    sums.add_to_sigma(batch, node, by_sigma);
    sums.add_to_gas(batch, node, by.gas);
  }
}

void Carriers::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  if (stage.adjoint == nullptr) return;
  const ScopedPhase phase(Phase::linearisation);
  with_dimension(carriers_.space(), [&](auto dimension) {
    for (int batch = 0; batch < carriers_.space().batch_count(); ++batch)
      pull_back<dimension()>(flow, batch, stage);
  });
}

}  // namespace igrad
