#include "flow/hyperbolic/adjoint_cell.hpp"
#include "flow/hyperbolic/fluxes.hpp"
#include "flow/hyperbolic/mapped_kernel.hpp"

namespace igrad {
namespace {

/// The transpose of MappedKernel, term by term. Its test function is the adjoint over the volume.
template <class S>
class MappedAdjointKernel : public DiscreteAdjointCell<S> {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  using Base = DiscreteAdjointCell<S>;
  using Layout = RusanovTrace<dim>;
  using Values = Conserved<Pack, dim>;

 public:
  using typename Base::Trace;

  MappedAdjointKernel(const Snapshot& flow, const GasParameters<double>& gas,
                      const StageAdjoint& stage)
      : Base(flow, gas, stage),
        metrics_(this->space_.metrics().terms()),
        inverses_(this->space_.metrics().inverses()),
        by_metrics_(stage.sums.by_metrics()) {
    if (by_metrics_) flux_rate_ = flow.recorded_flux_rate().view();
  }

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    const Index node = line.end(side);
    const FlowPoint<Pack, dim> point = this->point_at(line.batch, node);
    return Layout::of(
        point.q, test_at(line.batch, node),
        this->has_speeds()
            ? this->speed_at(line, node)
            : point.wave_speed(area_vector_in<S>(metrics_, line.batch, node, line.axis),
                               this->sigmas_[line.batch][node], this->gas_));
  }

  void prefetch(const LookAhead<S>& ahead) const {
    Base::prefetch(ahead);
    ahead.template cells<dim * dim>(metrics_);
    ahead.template traces<dim>(metrics_, kept.area_vector(ahead.axis()));
    ahead.traced(inverses_);
    if (!by_metrics_) return;
    ahead.template cells<components>(flux_rate_);
    ahead.template cells<dim * dim + 1>(by_metrics_.field->view());
  }

  void add_line(const Line<S>& line, const Trace& lower, const Trace& upper) {
    std::array<std::array<Pack, S::n>, components> tests;
    std::array<Pack, S::n> pushes;
    std::array<Pack, S::n> pressures;
    for (int i = 0; i < S::n; ++i) {
      const Values test = test_at(line.batch, line.node(i));
      for (int c = 0; c < components; ++c) tests[c][i] = -line.scale * test[c];
      pushes[i] = -line.scale *
                  part_along(&test[momentum_component(0)],
                             area_vector_in<S>(metrics_, line.batch, line.node(i), line.axis));
    }
    std::array<NodeSeeds, S::n> seeds;
    for (int c = 0; c < components; ++c) {
      const auto slopes = this->basis_.derivative_adjoint(tests[c]);
      for (int i = 0; i < S::n; ++i) seeds[i].by_flux[c] = slopes[i];
    }
    const auto by_pressures = this->basis_.derivative_adjoint(pushes);
    for (int i = 0; i < S::n; ++i) seeds[i].by_pressure = by_pressures[i];

#pragma GCC unroll 1
    for (int i = 0; i < S::n; ++i) {
      const Trace* face = i == 0 ? &lower : i == S::n - 1 ? &upper : nullptr;
      pressures[i] = add_node(line, i, seeds[i], face);
    }
    if (!by_metrics_) return;
    const auto slopes = this->basis_.derivative(pressures);
    Pack* sums = (*by_metrics_.field)[line.batch] + kept.area_vector(line.axis) * S::nodes;
    const Pack weight = by_metrics_.weight * this->space_.occupied(line.batch);
    for (int i = 0; i < S::n; ++i) {
      for (int j = 0; j < dim; ++j) {
        sums[j * S::nodes + line.node(i)] +=
            weight * (seeds[i].by_area[j] + tests[momentum_component(j)][i] * slopes[i]);
      }
    }
  }

  void finish(int batch) {
    if (by_metrics_) {
      Pack* sums = (*by_metrics_.field)[batch] + kept.volume() * S::nodes;
      const Pack weight = by_metrics_.weight * this->space_.occupied(batch);
#pragma GCC unroll 1
      for (Index node = 0; node < S::nodes; ++node) {
        sums[node] -=
            weight * sum_of_products(test_at(batch, node),
                                     read_node<components>(flux_rate_[batch], S::nodes, node));
      }
    }
    Base::finish(batch);
  }

 private:
  static constexpr MetricLayout kept = {dim};

  /// The derivatives by one node's carried flux, total pressure and area vector.
  struct NodeSeeds {
    Values by_flux;
    Pack by_pressure;
    Vector<Pack, dim> by_area;
  };

  [[nodiscard]] Values test_at(int batch, Index node) const {
    return scaled(inverses_[batch][node], this->adjoint_at(batch, node));
  }

  /// Returns the node's total pressure.
  Pack add_node(const Line<S>& line, int i, NodeSeeds& seeds, const Trace* face) {
    const Index node = line.node(i);
    const FlowPoint<Pack, dim> point = this->point_at(line.batch, node);
    const Pack sigma = this->sigmas_[line.batch][node];
    const auto area = area_vector_in<S>(metrics_, line.batch, node, line.axis);
    auto& sums = this->sums_[node];
    KernelAdjoint<dim> adjoint(point, this->gas_);
    adjoint.q = sums.q;
    adjoint.pressure = sums.pressure;
    Values by_flux = seeds.by_flux;
    Pack by_pressure = seeds.by_pressure;
    Vector<Pack, dim> by_area = {};
    if (face != nullptr) {
      const double lift = line.scale * this->basis_.lift;
      for (int c = 0; c < components; ++c) {
        adjoint.q[c] += lift * (*face)[Layout::state + c];
        by_flux[c] += lift * (*face)[Layout::flux + c];
      }
      for (int j = 0; j < dim; ++j) {
        const Pack by_push = lift * (*face)[Layout::flux + momentum_component(j)];
        by_pressure += by_push * area[j];
        by_area[j] = by_push * (point.pressure + sigma);
      }
      if (this->has_speeds()) {
        this->add_to_speed(line, node, lift * (*face)[Layout::speed]);
      } else {
        sums.sigma += adjoint.add_wave_speed(area, sigma, lift * (*face)[Layout::speed], by_area);
      }
      this->add_to_gas(this->space_.relative_mass(line.batch) * this->space_.node_weights()[node],
                       adjoint.gas);
    }
    sums.sigma += by_pressure + adjoint.add_carried_flux(area, sigma, by_flux, by_area);
    sums.q = adjoint.q;
    sums.pressure = adjoint.pressure + by_pressure;
    seeds.by_area = by_area;
    return point.pressure + sigma;
  }

  FieldView<const Pack> metrics_;
  FieldView<const Pack> inverses_;
  MetricGradient by_metrics_;
  FieldView<const Pack> flux_rate_;
};

}  // namespace

void EulerFluxes::mapped_adjoint(const Snapshot& flow, StageAdjoint& stage) const {
  const Space& space = flow.state->space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    MappedAdjointKernel<S> kernel(flow, gas_, stage);
    for_each_line<S>(space, kernel);
    kernel.hand_over(stage.sums);
  });
}

}  // namespace igrad
