#include "flow/hyperbolic/fluxes.hpp"

#include "base/timer.hpp"
#include "flow/hyperbolic/mapped_kernel.hpp"

namespace igrad {
namespace {

template <class S>
struct PrimalFlow {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);

  const Space& space;
  UniformGas<Pack> gas;
  FieldView<const Pack> states;
  FieldView<const Pack> sigmas;
  FieldView<const Pack> carriers;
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
  [[nodiscard]] bool has_speeds() const { return carriers.data != nullptr; }
  [[nodiscard]] Pack speed(int batch, int axis, Index node) const {
    return carriers[batch][axis * S::nodes + node];
  }
  [[nodiscard]] Pack wave_speed(Pack speed) const { return speed; }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<components>(states);
    ahead.traced(sigmas);
    prefetch_speeds(ahead, carriers);
    update.prefetch<components>(ahead, states);
  }

  void deliver(int batch, Index node, const Conserved<Pack, dim>& rate) {
    const auto result = update.apply(batch, S::nodes, node, space.occupied(batch), rate);
    if (!checks_result) return;
    failures = is_admissible(FlowPoint<Pack, dim>(result, gas), gas) ? failures : broadcast(1);
  }
};

template <class S>
struct MappedFlow : PrimalFlow<S> {
  static constexpr int dim = S::dimension;

  FieldView<const Pack> metrics;
  Field* flux_rate;

  [[nodiscard]] Vector<Pack, dim> area_vector(int batch, Index node, int axis) const {
    return area_vector_in<S>(metrics, batch, node, axis);
  }

  [[nodiscard]] Conserved<Pack, dim> per_volume(int batch, Index node,
                                                const Conserved<Pack, dim>& total) const {
    const auto rate =
        scaled(1.0 / metrics[batch][MetricLayout{dim}.volume() * S::nodes + node], total);
    if (flux_rate != nullptr) write_node((*flux_rate)[batch], S::nodes, node, rate);
    return rate;
  }

  void prefetch_metrics(const LookAhead<S>& ahead) const {
    prefetch_metric_terms(ahead, metrics);
    if (flux_rate != nullptr) ahead.template cells<component_count(dim)>(flux_rate->view());
  }
};

/// Returns whether the result is admissible.
bool run_fluxes(const Stage& stage, const GasParameters<double>& gas) {
  const ScopedPhase phase(Phase::hyperbolic);
  const Snapshot& flow = stage.flow;
  const Pass& pass = stage.pass;
  const Space& space = flow.state->space();
  Pack failures = {};
  dispatch(space, [&]<class S>(S /*shape*/) {
    PrimalFlow<S> primal{space,
                         broadcast(gas),
                         flow.state->view(),
                         added_pressure_of(flow),
                         view_or_null(flow.carriers),
                         flow.capped_sigma != nullptr,
                         pass.update,
                         pass,
                         pass.boundary_terms,
                         pass.checks_result};
    if (space.is_mapped()) {
      MappedFlow<S> mapped{primal, space.metrics().terms(), stage.room_for_flux_rate};
      MappedKernel<S, Pack, MappedFlow<S>> kernel(space, mapped);
      for_each_line<S>(space, kernel);
      failures = mapped.failures;
    } else {
      HyperbolicKernel<S, Pack, PrimalFlow<S>> kernel(space, primal);
      for_each_line<S>(space, kernel);
      failures = primal.failures;
    }
  });
  return max_of_lanes(failures) == 0;
}

}  // namespace

void EulerFluxes::apply(Stage& stage) {
  stage.flow.flux_rate = stage.room_for_flux_rate;
  stage.pass.run = [this, &stage] {
    if (!run_fluxes(stage, gas_)) stage.is_admissible = false;
  };
}

std::vector<Expression> EulerFluxes::inputs(const Case& setup) {
  std::vector<Expression> all = setup.map ? setup.map->expressions() : std::vector<Expression>();
  for (const GasSettings& gas : setup.gases) {
    for (const auto& [key, value] : gas.inputs) all.push_back(value);
  }
  return all;
}

// The metric terms belong to the Space, but no other term is in every case.
TermMemory EulerFluxes::memory(const Case& setup) {
  if (!setup.map) return {};
  const int terms = MetricLayout{setup.box.dimension, setup.map->has_area()}.count();
  return {(terms + 1 + setup.box.dimension + PackedNormals::count(setup.box.dimension)) *
              scalar_bytes(setup),
          setup.has_shape_derivatives() ? terms * scalar_bytes(setup) + state_bytes(setup) : 0};
}

}  // namespace igrad
