// The applications of A that are fused with the conjugate gradient method's vector work.

#include "base/timer.hpp"
#include "elliptic/sip_kernel.hpp"

namespace igrad {

double SipOperator::apply(const FloatField& x, FloatField& result) const {
  const ScopedPhase phase(Phase::sip_apply);
  Pack total = {};
  apply_sip(
      *space_, alpha_, coefficient().view(), x.view(),
      [output = result.view()](const auto& ahead) { ahead.cells(output); },
      [&](int batch, const auto& product) {
        const FloatPack* values = x[batch];
        FloatPack* target = result[batch];
        Pack sum = {};
        for (std::size_t node = 0; node < product.size(); ++node) {
          sum += product[node] * widen(values[node]);
          store(target[node], product[node]);
        }
        total += sum;
      });
  return sum_of_lanes(total);
}

SipOperator::ResidualSums SipOperator::residual(FieldView<const Pack> x, FieldView<const Pack> b,
                                                double scale, FloatField& result) const {
  const ScopedPhase phase(Phase::sip_apply);
  std::array<Pack, 3> totals = {};
  const auto prefetch = [b, root = root_density_.view(),
                         output = result.view()](const auto& ahead) {
    ahead.cells(b);
    ahead.cells(root);
    ahead.cells(output);
  };
  apply_sip(*space_, alpha_, coefficient().view(), x, prefetch,
            [&](int batch, const auto& product) {
              const FloatPack* root = root_density_[batch];
              const Pack* values = x[batch];
              const Pack* source = b[batch];
              FloatPack* target = result[batch];
              std::array<Pack, 3> sums = totals;
              for (std::size_t node = 0; node < product.size(); ++node) {
                const Pack residual = source[node] - product[node];
                const Pack weighted = source[node] * widen(root[node]);
                sums[0] += values[node] * source[node];
                sums[1] += values[node] * residual;
                sums[2] += weighted * weighted;
                store(target[node], scale * residual);
              }
              totals = sums;
            });
  return {sum_of_lanes(totals[0]), sum_of_lanes(totals[1]), sum_of_lanes(totals[2])};
}

}  // namespace igrad
