#include "base/timer.hpp"
#include "flow/hyperbolic/fluxes.hpp"
#include "flow/hyperbolic/mapped_kernel.hpp"

namespace igrad {
namespace {

template <class S>
struct TangentFlow {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);

  const Space& space;
  UniformGas<Dual<Pack>> gas;
  FieldView<const Pack> states;
  FieldView<const Pack> state_tangents;
  FieldView<const Pack> sigmas;
  FieldView<const Pack> sigma_tangents;
  FieldView<const Pack> carriers;
  FieldView<const Pack> carrier_tangents;
  bool speed_knows_sigma;
  double wave_speed_share;
  Update update;
  const Pass& pass;
  const Pack* boundary_terms;

  [[nodiscard]] Conserved<Dual<Pack>, dim> state(int batch, Index node) const {
    return with_tangents(read_node<components>(states[batch], S::nodes, node),
                         read_node<components>(state_tangents[batch], S::nodes, node));
  }
  [[nodiscard]] Dual<Pack> sigma(int batch, Index node) const {
    return {sigmas[batch][node], sigma_tangents[batch][node]};
  }
  [[nodiscard]] bool has_speeds() const { return carriers.data != nullptr; }
  [[nodiscard]] Dual<Pack> speed(int batch, int axis, Index node) const {
    return {carriers[batch][axis * S::nodes + node],
            carrier_tangents[batch][axis * S::nodes + node]};
  }
  [[nodiscard]] Dual<Pack> wave_speed(const Dual<Pack>& speed) const {
    return {speed.value, wave_speed_share * speed.derivative};
  }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<components>(states);
    ahead.template traced<components>(state_tangents);
    ahead.traced(sigmas);
    ahead.traced(sigma_tangents);
    prefetch_speeds(ahead, carriers);
    prefetch_speeds(ahead, carrier_tangents);
    update.prefetch<components>(ahead, state_tangents);
  }

  void deliver(int batch, Index node, const Conserved<Pack, dim>& rate) const {
    update.apply(batch, S::nodes, node, space.occupied(batch), rate);
  }
};

template <class S>
struct MappedTangentFlow : TangentFlow<S> {
  static constexpr int dim = S::dimension;

  FieldView<const Pack> metrics;
  FieldView<const Pack> metric_tangents;
  FieldView<const Pack> inverses;
  const Field* flux_rate;  ///< Null if the shape stays.

  [[nodiscard]] Vector<Dual<Pack>, dim> area_vector(int batch, Index node, int axis) const {
    return with_tangents(area_vector_in<S>(metrics, batch, node, axis),
                         area_vector_in<S>(metric_tangents, batch, node, axis));
  }

  [[nodiscard]] Conserved<Pack, dim> per_volume(int batch, Index node,
                                                Conserved<Pack, dim> total) const {
    if (flux_rate != nullptr) {
      const Pack growth = metric_tangents[batch][MetricLayout{dim}.volume() * S::nodes + node];
      add_to_node(total.data(), 1, 0, -growth,
                  read_node<component_count(dim)>((*flux_rate)[batch], S::nodes, node));
    }
    return scaled(inverses[batch][node], total);
  }

  void prefetch_metrics(const LookAhead<S>& ahead) const {
    prefetch_metric_terms(ahead, metrics);
    prefetch_metric_terms(ahead, metric_tangents);
    ahead.cells(inverses);
  }
};

void run_flux_tangent(const Snapshot& flow, const GasParameters<double>& gas,
                      const StageTangent& stage, double wave_speed_share) {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = flow.state->space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    TangentFlow<S> linearised{
        space,
        broadcast(gas, flow.gas != nullptr ? GasParameters<double>()
                                           : stage.change.direction.coefficients.gas),
        flow.state->view(),
        stage.change.state.view(),
        added_pressure_of(flow),
        added_pressure_of(stage.change),
        view_or_null(flow.carriers),
        view_or_null(stage.change.carriers),
        flow.capped_sigma != nullptr,
        wave_speed_share,
        stage.pass.update,
        stage.pass,
        stage.pass.boundary_terms};
    if (space.is_mapped()) {
      MappedTangentFlow<S> mapped{
          linearised, space.metrics().terms(), MetricView(space, stage.change.metrics).terms(),
          space.metrics().inverses(),
          stage.change.metrics != nullptr ? &flow.recorded_flux_rate() : nullptr};
      MappedKernel<S, Dual<Pack>, MappedTangentFlow<S>> kernel(space, mapped);
      for_each_line<S>(space, kernel);
    } else {
      HyperbolicKernel<S, Dual<Pack>, TangentFlow<S>> kernel(space, linearised);
      for_each_line<S>(space, kernel);
    }
  });
}

}  // namespace

void EulerFluxes::set_tangent(const Snapshot& flow, StageTangent& stage,
                              double wave_speed_share) const {
  stage.pass.run = [this, &flow, &stage, wave_speed_share] {
    run_flux_tangent(flow, gas_, stage, wave_speed_share);
  };
}

}  // namespace igrad
