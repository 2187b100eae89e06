#include "flow/stabilisation/sigma_cap.hpp"

#include <cmath>
#include <utility>

#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"
#include "state/local_gas.hpp"

namespace igrad {
namespace {

/// The capped sigma's derivatives at a node where the cap acts in some lanes.
template <int Dim>
struct CapSlopes {
  Conserved<Pack, Dim> by_state;
  Pack by_sigma;
  GasParameters<Pack> by_gas;
  /// By the area vectors and then the volume, in the order of MetricLayout.
  std::array<Pack, Dim* Dim + 1> by_metrics = {};
};

template <int Dim>
CapSlopes<Dim> cap_slopes(const Snapshot& flow, int batch, int node, const Gas<Pack>& gas,
                          bool by_shape) {
  const Space& space = flow.state->space();
  const int nodes = space.nodes_per_cell();
  const SpeedLimit<Dim> limit = speed_limit_of<Dim>(flow);
  const auto q = read_node<component_count(Dim)>((*flow.state)[batch], nodes, node);
  const Pack sigma = (*flow.sigma)[batch][node];
  const Axes<Pack, Dim> axes =
      space.is_mapped() ? space.metrics().gradients<Dim>(batch, node) : unit_axes<Dim>();
  const auto capped = [&](const auto& own_q, const auto& own_sigma, const auto& parameters) {
    const Gas<Dual<Pack>> law = {parameters};
    return capped_sigma(FlowPoint<Dual<Pack>, Dim>(own_q, law), own_sigma[0], law, limit, axes);
  };
  const auto [by_state, by_sigma, by_gas] =
      gradient_of(capped, q, std::array{sigma}, gas.parameters);
  CapSlopes<Dim> slopes{by_state, by_sigma[0], by_gas};
  if (!by_shape) return slopes;
  const Gas<Dual<Pack>> law = {with_tangents(gas.parameters, {})};
  const auto capped_on = [&](const auto& terms) {
    Axes<Dual<Pack>, Dim> areas;
    for (int i = 0; i < Dim * Dim; ++i) areas[i / Dim][i % Dim] = terms[i];
    return capped_sigma(FlowPoint<Dual<Pack>, Dim>(with_tangents(q, {}), law), {sigma, Pack{}}, law,
                        limit, divided(areas, terms.back()));
  };
  slopes.by_metrics = std::get<0>(gradient_of(
      capped_on, read_node<Dim * Dim + 1>(space.metrics().terms()[batch], nodes, node)));
  return slopes;
}

/// Calls visit(batch, node, lanes, CapSlopes) wherever the cap acts in some lanes.
void for_each_capped_node(const Snapshot& flow, const Gas<Pack>& uniform, bool by_shape,
                          const auto& visit) {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = flow.state->space();

  const GasView gases = view_of(uniform, flow.gas);
  with_dimension(space, [&](auto dimension) {
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      for (int node = 0; node < space.nodes_per_cell(); ++node) {
        const auto lanes = (*flow.capped_sigma)[batch][node] != (*flow.sigma)[batch][node];
        if (any_lane(lanes))
          visit(batch, node, lanes,
                cap_slopes<dimension()>(flow, batch, node, gases.at(batch, node), by_shape));
      }
    }
  });
}

}  // namespace

// In most flows the cap never acts, so sigma is copied only when it first does.
void SigmaCap::apply(Stage& stage) { stage.flow.capped_sigma = stage.flow.sigma; }

void SigmaCap::apply_in(int batch, Stage& stage) {
  Snapshot& flow = stage.flow;
  if (flow.crossing_limit == Snapshot::no_limit) return;
  const Space& space = capped_.space();
  const int nodes = space.nodes_per_cell();
  const GasView gases = view_of(gas_, flow.gas);
  const Pack* states = (*flow.state)[batch];
  const Pack* sigmas = (*flow.sigma)[batch];
  with_dimension(space, [&](auto dimension) {
    constexpr int dim = dimension();
    const auto point_at = [&](int node, const Gas<Pack>& gas) {
      return FlowPoint<Pack, dim>(read_node<component_count(dim)>(states, nodes, node), gas);
    };
    const auto may_act = [&](const auto& gas_at) {
      const Pack* coming = (*flow.state)[space.batch_ahead(batch)];
      const int components = flow.state->components();
      auto lanes = Pack{} > 0;
      for (int node = 0; node < nodes; ++node) {
        prefetch(coming + Index{node} * components, components);
        const Gas<Pack> gas = gas_at(node);
        lanes |= pushes_faster_than_sound(point_at(node, gas), sigmas[node], gas);
      }
      return any_lane(lanes);
    };
    const auto local = [&](int node) {
      prefetch_ahead(*flow.gas, batch, node);
      return gases.at(batch, node);
    };
    if (!(gases.is_uniform() ? may_act([&](int /*node*/) { return gas_; }) : may_act(local)))
      return;

    const SpeedLimit<dim> limit = speed_limit_of<dim>(flow);
    for (int node = 0; node < nodes; ++node) {
      const Gas<Pack> gas = gases.at(batch, node);
      const FlowPoint<Pack, dim> point = point_at(node, gas);
      if (!any_lane(pushes_faster_than_sound(point, sigmas[node], gas))) continue;
      const Pack capped = space.is_mapped()
                              ? capped_sigma(point, sigmas[node], gas, limit,
                                             space.metrics().gradients<dim>(batch, node))
                              : capped_sigma(point, sigmas[node], gas, limit);
      if (!any_lane(capped != sigmas[node])) continue;
      if (std::exchange(flow.capped_sigma, &capped_) != &capped_) capped_.copy_from(*flow.sigma);
      capped_[batch][node] = capped;
      stage.interventions.capped_nodes +=
          std::llround(sum_of_lanes(capped != sigmas[node] ? space.occupied(batch) : Pack{}));
    }
  });
}

void SigmaCap::tangent(const Snapshot& flow, StageTangent& stage) {
  if (!flow.is_capped()) return;
  Tangent& change = stage.change;
  Field& result = stage.scratch.field("tangent of the capped sigma", 1);
  result.copy_from(*std::exchange(change.sigma, &result));
  const int nodes = result.space().nodes_per_cell();
  const Gas<Pack> uniform_change = change.uniform_gas();
  const GasView gas_change = view_of(uniform_change, change.gas);
  const auto push_forward = [&](int batch, int node, auto lanes, const auto& slopes) {
    Pack sum = slopes.by_sigma * result[batch][node] +
               sum_of_products(slopes.by_gas, gas_change.at(batch, node).parameters);
    for (int c = 0; c < std::ssize(slopes.by_state); ++c)
      sum += slopes.by_state[c] * change.state[batch][c * nodes + node];
    for (int i = 0; change.metrics != nullptr && i < std::ssize(slopes.by_metrics); ++i)
      sum += slopes.by_metrics[i] * (*change.metrics)[batch][i * nodes + node];
    result[batch][node] = lanes ? sum : result[batch][node];
  };
  for_each_capped_node(flow, gas_, change.metrics != nullptr, push_forward);
}

void SigmaCap::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  if (!flow.is_capped()) return;
  const MetricGradient& by_metrics = stage.sums.by_metrics();
  const auto pull_back = [&](int batch, int node, auto lanes, const auto& slopes) {
    const Pack seed = stage.sums.take_from_sigma(batch, node, lanes);
    stage.sums.add_to_sigma(batch, node, seed * slopes.by_sigma);
    stage.sums.add_to_state(batch, node, scaled(seed, slopes.by_state));
    stage.sums.add_to_gas(batch, node, scaled(seed, slopes.by_gas));
    for (int i = 0; by_metrics && i < std::ssize(slopes.by_metrics); ++i)
      by_metrics.add(batch, node, i, std::array{seed * slopes.by_metrics[i]});
  };
  for_each_capped_node(flow, gas_, static_cast<bool>(by_metrics), pull_back);
}

}  // namespace igrad
