#include "flow/viscous/viscous_kernels.hpp"

#include "dg/kernels/derivative_kernels.hpp"
#include "dg/nodal.hpp"

namespace igrad {

void for_each_batch_of_slopes(const Field& values, const Field& written,
                              const BatchConsumer& consume) {
  dispatch(values.space(), [&]<class S>(S /*shape*/) {
    constexpr int count = S::dimension + 1;
    const FieldView<const Pack> view = values.view();
    for_each_gradient<S, count>(
        values.space(), {},
        [view, result = written.view()](const LookAhead<S>& ahead) {
          ahead.template cells<count + 2>(view);
          ahead.template traces<count>(view, 0);
          ahead.template cells<count * S::dimension>(result);
        },
        [view](int batch, Index node) { return read_node<count>(view[batch], S::nodes, node); },
        [&](int batch, Index node, auto& gradient) {
          if (node == 0) consume(batch, gradient[0].data());
        });
  });
}

void for_each_batch_of_divergences(const Field& fluxes, const Field& written,
                                   const BatchConsumer& consume) {
  dispatch(fluxes.space(), [&]<class S>(S /*shape*/) {
    constexpr int count = S::dimension + 1;
    const FieldView<const Pack> view = fluxes.view();
    for_each_divergence<S, count>(
        fluxes.space(), {.transposed = true},
        [view, result = written.view()](const LookAhead<S>& ahead) {
          ahead.template cells<count * S::dimension>(view);
          ahead.template traces<count>(view, ahead.axis() * count);
          ahead.template cells<count + 1>(result);
        },
        [view](int batch, Index node, int axis) {
          return read_node<count>(view[batch] + axis * count * S::nodes, S::nodes, node);
        },
        [&](int batch, Index node, auto& divergence) {
          if (node == 0) consume(batch, divergence.data());
        });
  });
}

}  // namespace igrad
