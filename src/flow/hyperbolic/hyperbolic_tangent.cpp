#include "base/timer.hpp"
#include "flow/hyperbolic/hyperbolic.hpp"
#include "flow/hyperbolic/hyperbolic_kernel.hpp"

namespace igrad {
namespace {

template <class S>
struct TangentFlow {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);

  const Space& space;
  Gas<Dual<Pack>> gas;
  FieldView<const Pack> states;
  FieldView<const Pack> state_tangents;
  FieldView<const Pack> sigmas;
  FieldView<const Pack> sigma_tangents;
  bool speed_knows_sigma;
  double wave_speed_share;
  Update update;
  const Pack* boundary_terms;

  [[nodiscard]] Conserved<Dual<Pack>, dim> state(int batch, Index node) const {
    return with_tangents(read_node<components>(states[batch], S::nodes, node),
                         read_node<components>(state_tangents[batch], S::nodes, node));
  }
  [[nodiscard]] Dual<Pack> sigma(int batch, Index node) const {
    return {sigmas[batch][node], sigma_tangents[batch][node]};
  }
  [[nodiscard]] Dual<Pack> wave_speed(const Dual<Pack>& speed) const {
    return {speed.value, wave_speed_share * speed.derivative};
  }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<components>(states);
    ahead.template traced<components>(state_tangents);
    ahead.traced(sigmas);
    ahead.traced(sigma_tangents);
    update.prefetch<components>(ahead, state_tangents);
  }

  void deliver(int batch, Index node, const Conserved<Pack, dim>& rate) const {
    update.apply(batch, S::nodes, node, space.occupied(batch), rate);
  }

  void begin(int /*batch*/) const {}
  void finish(int /*batch*/) const {}
};

}  // namespace

void apply_hyperbolic_tangent(const Snapshot& flow, const GasParameters<double>& gas,
                              const HyperbolicTangent& tangent, const Update& update) {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = flow.state->space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    TangentFlow<S> linearised{space,
                              broadcast(gas, tangent.gas),
                              flow.state->view(),
                              tangent.state->view(),
                              view_or_zero(flow.sigma_in_flux()),
                              view_or_zero(tangent.sigma),
                              flow.capped_sigma != nullptr,
                              tangent.varies_wave_speed ? 1.0 : 0.0,
                              update,
                              tangent.boundary_terms};
    HyperbolicKernel<S, Dual<Pack>, TangentFlow<S>> kernel(space, linearised);
    for_each_line<S>(space, kernel);
  });
}

}  // namespace igrad
