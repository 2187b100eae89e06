#include "flow/hyperbolic/fluxes.hpp"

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
  const Pass& pass;
  const Pack* boundary_terms;
  bool checks_result;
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
    if (!checks_result) return;
    failures = is_admissible(FlowPoint<Pack, dim>(result, gas), gas) ? failures : broadcast(1);
  }
};

bool run_fluxes(const Snapshot& flow, const GasParameters<double>& gas, const Pass& pass) {
  const ScopedPhase phase(Phase::hyperbolic);
  const Space& space = flow.state->space();
  bool admissible = true;
  dispatch(space, [&]<class S>(S /*shape*/) {
    PrimalFlow<S> primal{space,
                         broadcast(gas),
                         flow.state->view(),
                         view_or_zero(flow.sigma_in_flux()),
                         flow.capped_sigma != nullptr,
                         pass.update,
                         pass,
                         pass.boundary_terms,
                         pass.checks_result};
    HyperbolicKernel<S, Pack, PrimalFlow<S>> kernel(space, primal);
    for_each_line<S>(space, kernel);
    admissible = max_of_lanes(primal.failures) == 0;
  });
  return admissible;
}

}  // namespace

void EulerFluxes::apply(Stage& stage) {
  stage.pass.run = [this, &stage] {
    if (!run_fluxes(stage.flow, gas_, stage.pass)) stage.is_admissible = false;
  };
}

}  // namespace igrad
