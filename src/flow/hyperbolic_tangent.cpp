#include "base/timer.hpp"
#include "flow/hyperbolic.hpp"
#include "flow/hyperbolic_kernel.hpp"

namespace igrad {
namespace {

template <class S>
struct TangentFlow {
  static constexpr int dim = S::dimension;

  const Space& space;
  Gas<Dual<Pack>> gas;
  FieldView<const Pack> states;
  FieldView<const Pack> state_tangents;
  FieldView<const Pack> sigmas;
  FieldView<const Pack> sigma_tangents;
  double wave_speed_share;
  Update update;

  [[nodiscard]] Conserved<Dual<Pack>, dim> state(int batch, Index node) const {
    return with_tangents(read_node<dim + 2>(states[batch], S::nodes, node),
                         read_node<dim + 2>(state_tangents[batch], S::nodes, node));
  }
  [[nodiscard]] Dual<Pack> sigma(int batch, Index node) const {
    return {sigmas[batch][node], sigma_tangents[batch][node]};
  }
  [[nodiscard]] Dual<Pack> wave_speed(const Dual<Pack>& speed) const {
    return {speed.value, wave_speed_share * speed.derivative};
  }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<dim + 2>(states);
    ahead.template traced<dim + 2>(state_tangents);
    ahead.traced(sigmas);
    ahead.traced(sigma_tangents);
    update.prefetch<dim + 2>(ahead, state_tangents);
  }

  void deliver(int batch, Index node, const Conserved<Pack, dim>& rate) const {
    update.apply(batch, S::nodes, node, space.occupied(batch), rate);
  }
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
                              view_or_zero(flow.sigma),
                              view_or_zero(tangent.sigma),
                              tangent.varies_wave_speed ? 1.0 : 0.0,
                              update};
    HyperbolicKernel<S, Dual<Pack>, TangentFlow<S>> kernel(space, linearised);
    for_each_line<S>(space, kernel);
  });
}

}  // namespace igrad
