#include "flow/igr/mapped_source.hpp"

#include <functional>

#include "flow/hyperbolic/mapped_kernel.hpp"
#include "flow/igr/nodal_velocity.hpp"

namespace igrad {
namespace {

/// Takes a batch, and the derivatives along each axis of the box at each of its nodes.
template <int Dim>
using GradientConsumer = std::function<void(int, const Axes<Pack, Dim>*)>;

/// Differentiates the velocity that `momenta` gives at the source's density. Beyond a wall the
/// whole velocity changes its sign, since only its normal part is used. One kernel serves all
/// consumers, which keeps the build short.
template <int Dim>
void for_each_velocity_gradient(const IgrSource& source, const Field& momenta, const Field* written,
                                const GradientConsumer<Dim>& consume) {
  const Space& space = momenta.space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    if constexpr (S::dimension == Dim) {
      NodalVelocity<S> velocity(source);
      velocity.state = momenta.view();
      const FieldView<const Pack> inverse_areas = space.metrics().inverse_areas();
      for_each_gradient<S, Dim>(
          space, velocity.kind(1),
          [velocity, terms = space.metrics().terms(), inverse_areas,
           result = view_or_zero(written)](const LookAhead<S>& ahead) {
            velocity.prefetch(ahead);
            ahead.template cells<Dim * Dim>(terms);
            ahead.template cells<Dim>(inverse_areas);
            ahead.cells(result);
          },
          [velocity](int batch, Index node) { return velocity.at(batch, node); },
          [&](int batch, Index node, const Axes<Pack, Dim>& gradient) {
            if (node == 0) consume(batch, &gradient);
          });
    }
  });
}

/// The stand-in for div u at one node.
template <int Dim>
class NodeDivergence {
 public:
  /// What all nodes of a batch read. It is a copy, which the compiler can keep in registers.
  struct Batch {
    int number;
    Index nodes;
    MetricView metrics;
    const Pack* inverse_areas;
    const Pack* inverse_density;
    const Pack* momenta;
  };

  NodeDivergence(const Batch& batch, Index node, const Axes<Pack, Dim>& gradient)
      : metrics_(batch.metrics),
        inverse_areas_(read_node<Dim>(batch.inverse_areas, batch.nodes, node)),
        batch_(batch.number),
        node_(node),
        gradient_(gradient) {
    if (has_area()) {
      velocity_ = scaled(batch.inverse_density[node] * (1.0 / Dim),
                         read_node<Dim>(batch.momenta, batch.nodes, node));
    }
    for (int axis = 0; axis < Dim; ++axis) {
      parts_[axis] = inverse_areas_[axis] * flow_through(metrics_, axis);
      value += parts_[axis];
    }
  }

  [[nodiscard]] Pack change_with(const MetricView& tangent) const {
    Pack change = {};
    for (int axis = 0; axis < Dim; ++axis) {
      const Pack widening =
          sum_of_products(normal(axis), tangent.area_vector<Dim>(batch_, node_, axis));
      change += inverse_areas_[axis] * (flow_through(tangent, axis) - parts_[axis] * widening);
    }
    return change;
  }

  /// The transpose of change_with(), for a seed per mass.
  void pull_back(Pack seed, const MetricGradient& by_metrics) const {
    for (int axis = 0; axis < Dim; ++axis) {
      Vector<Pack, Dim> by_area = gradient_[axis];
      add_to_node(by_area.data(), 1, 0, -parts_[axis], normal(axis));
      const Pack own = seed * inverse_areas_[axis];
      by_metrics.add_per_mass(batch_, node_, metrics_.layout().area_vector(axis),
                              scaled(own, by_area));
      if (has_area())
        by_metrics.add_per_mass(batch_, node_, metrics_.layout().area_slope(),
                                scaled(own, velocity_));
    }
  }

  Pack value = {};

 private:
  [[nodiscard]] bool has_area() const { return Dim < 3 && metrics_.layout().has_area; }
  [[nodiscard]] Vector<Pack, Dim> normal(int axis) const {
    return scaled(inverse_areas_[axis], metrics_.area_vector<Dim>(batch_, node_, axis));
  }
  [[nodiscard]] Pack flow_through(const MetricView& terms, int axis) const {
    const Pack plane =
        sum_of_products(gradient_[axis], terms.area_vector<Dim>(batch_, node_, axis));
    return has_area() ? plane + sum_of_products(velocity_, terms.area_slope<Dim>(batch_, node_))
                      : plane;
  }

  const MetricView& metrics_;
  Vector<Pack, Dim> inverse_areas_;
  int batch_;
  Index node_;
  const Axes<Pack, Dim>& gradient_;
  Vector<Pack, Dim> velocity_ = {};  ///< Over Dim, which is each axis's share of the area's term.
  std::array<Pack, Dim> parts_;
};

template <int Dim>
[[gnu::flatten]] void visit_divergences(const typename NodeDivergence<Dim>::Batch batch,
                                        const Axes<Pack, Dim>* gradients, const auto visit) {
  for (int node = 0; node < batch.nodes; ++node)
    visit(batch.number, node, NodeDivergence<Dim>(batch, node, gradients[node]));
}

/// Calls visit(batch, node, NodeDivergence) at every node.
void for_each_mapped_divergence(const IgrSource& source, const Field& momenta, const Field* written,
                                const auto& visit) {
  const Index nodes = momenta.space().nodes_per_cell();
  const Metrics& metrics = momenta.space().metrics();
  with_dimension(momenta.space(), [&](auto dimension) {
    constexpr int dim = dimension();
    for_each_velocity_gradient<dim>(
        source, momenta, written, [&](int batch, const Axes<Pack, dim>* gradients) {
          visit_divergences<dim>({batch, nodes, metrics, metrics.inverse_areas()[batch],
                                  source.sip.inverse_density()[batch], momenta[batch] + nodes},
                                 gradients, visit);
        });
  });
}

}  // namespace

void MappedSource::evaluate(Field& b) const {
  for_each_mapped_divergence(plain_, plain_.state, &b,
                             [&space = space_, alpha = plain_.alpha, result = b.view()](
                                 int batch, int node, const auto& own) {
                               result[batch][node] = alpha * space.node_weights()[node] *
                                                     space.relative_mass(batch) *
                                                     compression_source(own.value);
                             });
}

double MappedSource::strongest_compression() const {
  const Metrics& metrics = space_.metrics();
  Pack strongest = {};
  const auto look = [&](int batch, int node, const auto& own) {
    Pack least = metrics.inverse_area(batch, node, 0);
    for (int axis = 1; axis < space_.dimension(); ++axis)
      least = min(least, metrics.inverse_area(batch, node, axis));
    strongest =
        max(-own.value * space_.occupied(batch) * metrics.inverse_volume(batch, node) / least,
            strongest);
  };
  for_each_mapped_divergence(plain_, plain_.state, nullptr, look);
  return max_of_lanes(strongest);
}

void MappedSource::tangent(StageTangent& stage, Field& b) const {
  const Index nodes = space_.nodes_per_cell();
  const Field& change = stage.change.state;
  Field& momenta = stage.scratch.field("rho times the velocity's tangent", 1 + space_.dimension());
  for (int batch = 0; batch < space_.batch_count(); ++batch) {
    const Pack* inverse = plain_.sip.inverse_density()[batch];
    for (Index node = 0; node < nodes; ++node) {
      const Pack thickening = change[batch][node] * inverse[node];
      for (Index i = nodes + node; i < momenta.view().batch_size; i += nodes)
        momenta[batch][i] = change[batch][i] - plain_.state[batch][i] * thickening;
    }
  }
  for_each_mapped_divergence(plain_, momenta, &b, [&](int batch, int node, const auto& own) {
    b[batch][node] = own.value;
  });
  const MetricView moves(space_, stage.change.metrics);
  for_each_mapped_divergence(plain_, plain_.state, &b, [&](int batch, int node, const auto& own) {
    if (stage.change.metrics != nullptr) b[batch][node] += own.change_with(moves);
    b[batch][node] = plain_.alpha * space_.node_weights()[node] * space_.relative_mass(batch) *
                     compression_source(Dual{own.value, b[batch][node]}).derivative;
  });
}

void MappedSource::add_adjoint(const Field& pi, StageAdjoint& stage) const {
  const Accumulator& sums = stage.sums;
  Field& potential = stage.scratch.field("fluxes of pi", 1);
  for_each_mapped_divergence(plain_, plain_.state, &pi, [&](int batch, int node, const auto& own) {
    const Pack seed =
        plain_.alpha * pi[batch][node] * partials(compression_source, std::array{own.value})[0];
    potential[batch][node] = -sums.weight() * seed;
    if (sums.by_metrics() && any_lane(seed != 0)) own.pull_back(seed, sums.by_metrics());
  });

  const Metrics& metrics = space_.metrics();
  dispatch(space_, [&]<class S>(S /*shape*/) {
    constexpr int dim = S::dimension;
    const NodalVelocity<S> velocity(plain_);
    const FieldView<Pack> potentials = potential.view();
    const FieldView<Pack> result = sums.by_state().view();
    const FieldView<const Pack> terms = metrics.terms();
    const FieldView<const Pack> inverse_areas = metrics.inverse_areas();
    const auto prefetch_all = [=](const LookAhead<S>& ahead) {
      velocity.prefetch(ahead);
      ahead.traced(potentials);
      ahead.template cells<dim * dim>(terms);
      ahead.template traces<dim>(terms, MetricLayout{dim}.area_vector(ahead.axis()));
      ahead.template cells<dim>(inverse_areas);
      ahead.template traces<1>(inverse_areas, ahead.axis());
      ahead.template cells<1 + dim>(result);
    };
    const auto per_area = [=](int batch, Index node, int axis) {
      return potentials[batch][node] * inverse_areas[batch][axis * S::nodes + node];
    };
    const auto flux_at = [=](int batch, Index node, int axis) {
      return scaled(per_area(batch, node, axis), area_vector_in<S>(terms, batch, node, axis));
    };
    const auto add = [=, &metrics](int batch, Index node, Vector<Pack, dim> by_velocity) {
      for (int axis = 0; dim < 3 && metrics.layout().has_area && axis < dim; ++axis) {
        add_to_node(by_velocity.data(), 1, 0, per_area(batch, node, axis) * (-1.0 / dim),
                    metrics.area_slope<dim>(batch, node));
      }
      const Pack inverse = velocity.inverse_density[batch][node];
      add_to_node(result[batch] + S::nodes, S::nodes, node, inverse, by_velocity);
      result[batch][node] -= inverse * sum_of_products(by_velocity, velocity.at(batch, node));
    };
    for_each_divergence<S, dim>(space_, velocity.kind(1, true), prefetch_all, flux_at, add);
  });
}

}  // namespace igrad
