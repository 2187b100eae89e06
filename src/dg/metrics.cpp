#include "dg/metrics.hpp"

#include <utility>

namespace igrad {
namespace {

FieldView<const Pack> zero_metrics() {
  static const std::vector<Pack> zeros(8UL * 8 * 8 * MetricLayout{3, true}.count());
  return {zeros.data(), 0};
}

MetricLayout layout_of(const Field& terms) {
  const MetricLayout plain = {terms.space().dimension(), false};
  return {plain.dimension, terms.components() > plain.count()};
}

}  // namespace

MetricView::MetricView(const Space& space, const Field* terms)
    : layout_(terms != nullptr ? layout_of(*terms) : MetricLayout{space.dimension(), true}),
      nodes_(space.nodes_per_cell()),
      terms_(terms != nullptr ? terms->view() : zero_metrics()) {}

// Moving a field leaves its values where they are, so the view stays valid.
Metrics::Metrics(Field terms)
    : MetricView(terms.space(), &terms),
      field_(std::move(terms)),
      inverses_(field_.space(), 1 + field_.space().dimension()) {
  field_.fill_vacant_lanes();
  const Space& space = field_.space();
  const Index nodes = space.nodes_per_cell();
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (Index node = 0; node < nodes; ++node) {
      inverses_[batch][node] = 1.0 / volume(batch, node);
      for (int axis = 0; axis < space.dimension(); ++axis)
        inverses_[batch][(1 + axis) * nodes + node] =
            1.0 / length_of(area_vector(batch, node, axis));
    }
  }
}

}  // namespace igrad
