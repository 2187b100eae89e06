#include "flow/hyperbolic.hpp"

#include "base/timer.hpp"
#include "flow/hyperbolic_kernel.hpp"

namespace igrad {
namespace {

template <class S>
struct PrimalFlow {
  static constexpr int dim = S::dimension;

  const Space& space;
  Gas<Pack> gas;
  FieldView<const Pack> states;
  FieldView<const Pack> sigmas;
  Update update;
  Pack failures = {};

  [[nodiscard]] Conserved<Pack, dim> state(int batch, Index node) const {
    return read_node<dim + 2>(states[batch], S::nodes, node);
  }
  [[nodiscard]] Pack sigma(int batch, Index node) const { return sigmas[batch][node]; }
  [[nodiscard]] Pack wave_speed(Pack speed) const { return speed; }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<dim + 2>(states);
    ahead.traced(sigmas);
    update.prefetch<dim + 2>(ahead, states);
  }

  void deliver(int batch, Index node, const Conserved<Pack, dim>& rate) {
    const FlowPoint<Pack, dim> point(
        update.apply(batch, S::nodes, node, space.occupied(batch), rate), gas);
    failures = is_admissible(point, gas) ? failures : broadcast(1);
  }
};

}  // namespace

bool apply_hyperbolic(const Snapshot& flow, const GasParameters<double>& gas,
                      const Update& update) {
  const ScopedPhase phase(Phase::hyperbolic);
  const Space& space = flow.state->space();
  bool admissible = true;
  dispatch(space, [&]<class S>(S /*shape*/) {
    PrimalFlow<S> primal{space, broadcast(gas), flow.state->view(), view_or_zero(flow.sigma),
                         update};
    HyperbolicKernel<S, Pack, PrimalFlow<S>> kernel(space, primal);
    for_each_line<S>(space, kernel);
    admissible = max_of_lanes(primal.failures) == 0;
  });
  return admissible;
}

}  // namespace igrad
