#include "flow/hyperbolic/hyperbolic.hpp"

#include "base/timer.hpp"
#include "flow/hyperbolic/hyperbolic_kernel.hpp"

namespace igrad {
namespace {

template <class S>
struct PrimalFlow {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);

  const Space& space;
  Gas<Pack> gas;
  FieldView<const Pack> states;
  FieldView<const Pack> sigmas;
  bool speed_knows_sigma;
  Update update;
  const BatchWork& work;
  const Pack* boundary_terms;
  Pack failures = {};

  [[nodiscard]] Conserved<Pack, dim> state(int batch, Index node) const {
    return read_node<components>(states[batch], S::nodes, node);
  }
  [[nodiscard]] Pack sigma(int batch, Index node) const { return sigmas[batch][node]; }
  [[nodiscard]] Pack wave_speed(Pack speed) const { return speed; }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<components>(states);
    ahead.traced(sigmas);
    update.prefetch<components>(ahead, states);
  }

  void deliver(int batch, Index node, const Conserved<Pack, dim>& rate) {
    const auto result = update.apply(batch, S::nodes, node, space.occupied(batch), rate);
    if (work.after) return;
    failures = is_admissible(FlowPoint<Pack, dim>(result, gas), gas) ? failures : broadcast(1);
  }

  void begin(int batch) const {
    if (work.before) work.before(batch);
  }
  void finish(int batch) const {
    if (work.after) work.after(batch);
  }
};

}  // namespace

bool apply_hyperbolic(const Snapshot& flow, const GasParameters<double>& gas, const Update& update,
                      const Pack* boundary_terms, const BatchWork& work) {
  const ScopedPhase phase(Phase::hyperbolic);
  const Space& space = flow.state->space();
  bool admissible = true;
  dispatch(space, [&]<class S>(S /*shape*/) {
    PrimalFlow<S> primal{space,
                         broadcast(gas),
                         flow.state->view(),
                         view_or_zero(flow.sigma_in_flux()),
                         flow.capped_sigma != nullptr,
                         update,
                         work,
                         boundary_terms};
    HyperbolicKernel<S, Pack, PrimalFlow<S>> kernel(space, primal);
    for_each_line<S>(space, kernel);
    admissible = max_of_lanes(primal.failures) == 0;
  });
  return admissible;
}

}  // namespace igrad
