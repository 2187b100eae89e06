#include "dg/metrics.hpp"

#include <utility>

namespace igrad {
namespace {

// The projection is (y, z) / (1 + x). Near its pole at x = -1, another form avoids cancellation.
std::array<Pack, 2> packed_normal(const Vector<Pack, 3>& normal, int dimension) {
  const auto [x, y, z] = normal;
  if (dimension == 1) return {x};
  const Pack off_pole = abs(y) + abs(z) < 1e-40 ? broadcast(1e-40) : y;
  const Pack factor = x > 0 ? 1.0 / (1.0 + x) : (1.0 - x) / (off_pole * off_pole + z * z);
  return {factor * off_pole, factor * z};
}

}  // namespace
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
      inverses_(field_.space(), 1 + field_.space().dimension()),
      normals_(field_.space(), PackedNormals::count(field_.space().dimension())) {
  field_.fill_vacant_lanes();
  const Space& space = field_.space();
  const Index nodes = space.nodes_per_cell();
  const int per_axis = PackedNormals::per_axis(space.dimension());
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (Index node = 0; node < nodes; ++node) {
      inverses_[batch][node] = 1.0 / volume(batch, node);
      for (int axis = 0; axis < space.dimension(); ++axis) {
        const Vector<Pack, 3> area = area_vector(batch, node, axis);
        const Pack inverse = inverses_[batch][(1 + axis) * nodes + node] = 1.0 / length_of(area);
        const auto packed = packed_normal(scaled(inverse, area), space.dimension());
        for (int i = 0; i < per_axis; ++i)
          normals_[batch][(axis * per_axis + i) * nodes + node] = packed[i];
      }
    }
  }
}

}  // namespace igrad
