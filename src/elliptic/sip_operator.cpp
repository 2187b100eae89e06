#include "elliptic/sip_operator.hpp"

#include "base/timer.hpp"
#include "elliptic/sip_kernel.hpp"

namespace igrad {

SipOperator::SipOperator(const Space& space, double alpha)
    : space_(&space), alpha_(alpha), inverse_density_(space, 1), root_density_(space, 1) {
  if (space.is_radial()) radial_coefficient_.emplace(space, 1);
}

void SipOperator::set_density(const Field& state) {
  const ScopedPhase phase(Phase::elliptic_source);
  const int nodes = space_->nodes_per_cell();
  for (int batch = 0; batch < space_->batch_count(); ++batch) {
    const Pack* density = state[batch];
    Pack* inverse = inverse_density_[batch];

    FloatPack* root = root_density_[batch];
    const Pack* coming = state[space_->batch_ahead(batch)];
    for (int node = 0; node < nodes; ++node) {
      prefetch(coming + node);
      inverse[node] = 1.0 / density[node];
      store(root[node], sqrt(density[node]));
    }
    for (int node = 0; radial_coefficient_ && node < nodes; ++node) {
      const Pack area = space_->relative_area(batch, node);
      (*radial_coefficient_)[batch][node] = area * inverse[node];
      store(root[node], sqrt(density[node] / area));
    }
  }
}

void SipOperator::apply(FieldView<const Pack> x, FieldView<Pack> result) const {
  apply_with(coefficient(), x, result);
}

void SipOperator::apply_with(const Field& coefficient, FieldView<const Pack> x,
                             FieldView<Pack> result) const {
  const ScopedPhase phase(Phase::sip_apply);
  apply_sip(
      *space_, alpha_, coefficient.view(), x, [result](const auto& ahead) { ahead.cells(result); },
      [result](int batch, const auto& product) {
        Pack* target = result[batch];
        for (std::size_t node = 0; node < product.size(); ++node) target[node] = product[node];
      });
}

}  // namespace igrad
