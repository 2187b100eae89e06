#include "flow/igr/mapped_source.hpp"

#include <functional>

#include "dg/metrics.hpp"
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
      for_each_gradient<S, Dim>(
          space, velocity.kind(1),
          [velocity, normals = space.metrics().normals(),
           result = view_or_zero(written)](const LookAhead<S>& ahead) {
            velocity.prefetch(ahead);
            ahead.template cells<PackedNormals::count(Dim)>(normals);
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
    const Pack* normals;
    const Pack* inverse_areas;
    const Pack* inverse_density;
    const Pack* momenta;
  };

  NodeDivergence(const Batch& batch, Index node, const Axes<Pack, Dim>& gradient)
      : batch_(batch), node_(node), gradient_(gradient) {
    if (has_area()) {
      velocity_ = scaled(batch.inverse_density[node] * (1.0 / Dim),
                         read_node<Dim>(batch.momenta, batch.nodes, node));
    }
    for (int axis = 0; axis < Dim; ++axis) {
      parts_[axis] = sum_of_products(gradient[axis], normal(axis));
      if (has_area()) parts_[axis] += inverse_area(axis) * spreading(batch.metrics);
      value += parts_[axis];
    }
  }

  [[nodiscard]] Pack change_with(const MetricView& tangent) const {
    Pack change = {};
    for (int axis = 0; axis < Dim; ++axis) {
      change +=
          inverse_area(axis) *
          (sum_of_products(turning(axis), tangent.area_vector<Dim>(batch_.number, node_, axis)) +
           spreading(tangent));
    }
    return change;
  }

  /// The transpose of change_with(), for a seed per mass.
  void pull_back(Pack seed, const MetricGradient& by_metrics) const {
    const MetricLayout& layout = batch_.metrics.layout();
    for (int axis = 0; axis < Dim; ++axis) {
      const Pack own = seed * inverse_area(axis);
      by_metrics.add_per_mass(batch_.number, node_, layout.area_vector(axis),
                              scaled(own, turning(axis)));
      if (has_area())
        by_metrics.add_per_mass(batch_.number, node_, layout.area_slope(), scaled(own, velocity_));
    }
  }

  Pack value = {};

 private:
  [[nodiscard]] bool has_area() const { return Dim < 3 && batch_.metrics.layout().has_area; }
  [[nodiscard]] Pack inverse_area(int axis) const {
    return batch_.inverse_areas[axis * batch_.nodes + node_];
  }
  [[nodiscard]] Vector<Pack, Dim> normal(int axis) const {
    return PackedNormals::read<Dim>(batch_.normals, batch_.nodes, node_, axis);
  }
  /// An axis's share of the flow along the slope of the area.
  [[nodiscard]] Pack spreading(const MetricView& terms) const {
    return sum_of_products(velocity_, terms.area_slope<Dim>(batch_.number, node_));
  }
  /// The derivative of an axis's part by its area vector, times that vector's length.
  [[nodiscard]] Vector<Pack, Dim> turning(int axis) const {
    Vector<Pack, Dim> slopes = gradient_[axis];
    add_to_node(slopes.data(), 1, 0, -parts_[axis], normal(axis));
    return slopes;
  }

  const Batch& batch_;
  Index node_;
  const Axes<Pack, Dim>& gradient_;
  /// Divided by Dim, so that the axes share spreading() equally.
  Vector<Pack, Dim> velocity_ = {};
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
          visit_divergences<dim>(
              {batch, nodes, metrics, metrics.normals()[batch], metrics.inverse_areas()[batch],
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
    const FieldView<const Pack> normals = metrics.normals();
    const auto prefetch_all = [=](const LookAhead<S>& ahead) {
      velocity.prefetch(ahead);
      ahead.traced(potentials);
      ahead.template traced<PackedNormals::count(dim)>(normals);
      ahead.template cells<1 + dim>(result);
    };
    const auto flux_at = [=](int batch, Index node, int axis) {
      return scaled(potentials[batch][node],
                    PackedNormals::read<dim>(normals[batch], S::nodes, node, axis));
    };
    const auto add = [=, &metrics](int batch, Index node, Vector<Pack, dim> by_velocity) {
      for (int axis = 0; dim < 3 && metrics.layout().has_area && axis < dim; ++axis) {
        add_to_node(
            by_velocity.data(), 1, 0,
            potentials[batch][node] * metrics.inverse_area(batch, node, axis) * (-1.0 / dim),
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
