#include "flow/stabilisation/sigma_cap.hpp"

#include <cmath>
#include <utility>

#include "base/timer.hpp"
#include "dg/kernels/shape.hpp"
#include "state/pointwise.hpp"

namespace igrad {
namespace {

/// Calls visit(batch, node, lanes, by state, by sigma, by gas) with the capped sigma's derivatives,
/// wherever the cap acts in some lanes.
void for_each_capped_node(const Snapshot& flow, const GasParameters<double>& gas,
                          const auto& visit) {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = flow.state->space();
  const int nodes = space.nodes_per_cell();
  with_dimension(space, [&](auto dimension) {
    constexpr int dim = dimension();
    const SpeedLimit<dim> limit = speed_limit_of<dim>(flow);
    const auto capped = [&](const auto& q, const auto& sigma, const auto& parameters) {
      const Gas<Dual<Pack>> law = {parameters};
      return capped_sigma(FlowPoint<Dual<Pack>, dim>(q, law), sigma[0], law, limit);
    };
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      for (int node = 0; node < nodes; ++node) {
        const Pack sigma = (*flow.sigma)[batch][node];
        const auto lanes = (*flow.capped_sigma)[batch][node] != sigma;
        if (!any_lane(lanes)) continue;
        const auto [by_state, by_sigma, by_gas] =
            gradient_of(capped, read_node<component_count(dim)>((*flow.state)[batch], nodes, node),
                        std::array{sigma}, broadcast(gas).parameters);
        visit(batch, node, lanes, by_state, by_sigma[0], by_gas);
      }
    }
  });
}

}  // namespace

void SigmaCap::apply(Stage& stage) {
  const ScopedPhase phase(Phase::sigma_cap);
  Snapshot& flow = stage.flow;
  // In most flows the cap never acts, so sigma is copied only when it first does.
  flow.capped_sigma = flow.sigma;
  if (flow.crossing_limit == Snapshot::no_limit) return;
  const Space& space = capped_.space();
  const int nodes = space.nodes_per_cell();
  const Gas<Pack> gas = broadcast(gas_);
  Pack count = {};
  with_dimension(space, [&](auto dimension) {
    constexpr int dim = dimension();
    const SpeedLimit<dim> limit = speed_limit_of<dim>(flow);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      const Pack* states = (*flow.state)[batch];
      const Pack* sigmas = (*flow.sigma)[batch];
      const Pack* coming = (*flow.state)[space.batch_ahead(batch)];
      for (int node = 0; node < nodes; ++node) {
        prefetch(coming + node * component_count(dim), component_count(dim));
        const auto q = read_node<component_count(dim)>(states, nodes, node);
        const FlowPoint<Pack, dim> point(q, gas);
        if (!any_lane(pushes_faster_than_sound(point, sigmas[node], gas))) continue;
        const Pack capped = capped_sigma(point, sigmas[node], gas, limit);
        if (!any_lane(capped != sigmas[node])) continue;
        if (std::exchange(flow.capped_sigma, &capped_) != &capped_) capped_.copy_from(*flow.sigma);
        capped_[batch][node] = capped;
        count += capped != sigmas[node] ? space.occupied(batch) : Pack{};
      }
    }
  });
  stage.interventions.capped_nodes += std::llround(sum_of_lanes(count));
}

void SigmaCap::tangent(const Snapshot& flow, StageTangent& stage) {
  if (!flow.is_capped()) return;
  Tangent& change = stage.change;
  Field& result = stage.scratch.field("tangent of the capped sigma", 1);
  result.copy_from(*std::exchange(change.sigma, &result));
  const int nodes = result.space().nodes_per_cell();
  const auto push_forward = [&](int batch, int node, auto lanes, const auto& by_state,
                                Pack by_sigma, const GasParameters<Pack>& by_gas) {
    Pack sum = by_sigma * result[batch][node];
    for (int c = 0; c < std::ssize(by_state); ++c)
      sum += by_state[c] * change.state[batch][c * nodes + node];
    for (std::size_t i = 0; i < by_gas.size(); ++i) sum += by_gas[i] * change.gas()[i];
    result[batch][node] = lanes ? sum : result[batch][node];
  };
  for_each_capped_node(flow, gas_, push_forward);
}

void SigmaCap::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  if (!flow.is_capped()) return;
  const auto pull_back = [&](int batch, int node, auto lanes, const auto& by_state, Pack by_sigma,
                             const GasParameters<Pack>& by_gas) {
    const Pack seed = stage.sums.take_from_sigma(batch, node, lanes);
    stage.sums.add_to_sigma(batch, node, seed * by_sigma);
    stage.sums.add_to_state(batch, node, scaled(seed, by_state));
    stage.sums.add_to_gas(scaled(seed, by_gas));
  };
  for_each_capped_node(flow, gas_, pull_back);
}

}  // namespace igrad
