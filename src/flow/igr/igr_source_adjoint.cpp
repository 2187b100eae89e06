#include "base/timer.hpp"
#include "flow/igr/igr_source.hpp"
#include "flow/igr/nodal_velocity.hpp"

namespace igrad {
namespace {

/// The derivative by u is  -div(alpha pi dR/dDu),  with R = tr(Du)^2 + tr(Du^2).
template <class S>
void add_source_adjoint(const IgrSource& source, FieldView<const Pack> pis, double weight,
                        FieldView<Pack> fluxes, FieldView<Pack> adjoint) {
  constexpr int dim = S::dimension;
  const Space& space = source.sip.space();
  const NodalVelocity<S> velocity(source);
  const double factor = weight * source.alpha;

  const auto store_fluxes = [=](int batch, Index node, const auto& du) {
    const Pack pi = factor * velocity.times_area(batch, node, pis[batch][node]);
    auto by_du = igr_source_partials<Pack, dim>(du);
    if (velocity.has_hoop()) {
      const Pack u = velocity.along(batch, node, 0);
      const Pack radius = velocity.space->radius(batch, node);
      const auto by =
          partials(hoop_source, std::array{trace_of<Pack, dim>(du), u / radius, velocity.power()});
      for (int i = 0; i < dim; ++i) by_du[i][i] += by[0];
      add_to_node(adjoint[batch], S::nodes, node,
                  pi * velocity.inverse_density[batch][node] * by[1] / radius,
                  std::array{-u, broadcast(1)});
    }
    for (int axis = 0; axis < dim; ++axis)
      write_node(fluxes[batch] + axis * dim * S::nodes, S::nodes, node, scaled(-pi, by_du[axis]));
  };
  const auto prefetch = [=](const LookAhead<S>& ahead) {
    velocity.prefetch(ahead);
    ahead.cells(pis);
    ahead.template cells<dim * dim>(fluxes);
  };
  for_each_gradient<S, dim>(
      space, velocity.kind(dim), prefetch,
      [=](int batch, Index node) { return velocity.at(batch, node); }, store_fluxes);
  velocity.template add_divergence<dim>(velocity.kind(dim, true), fluxes, adjoint);
}

}  // namespace

void IgrSource::add_adjoint(const Field& pi, double weight, Field& fluxes, Field& adjoint) const {
  const ScopedPhase phase(Phase::linearisation);
  if (only_compression) return add_compression_adjoint(pi, weight, fluxes, adjoint);
  dispatch(sip.space(), [&]<class S>(S /*shape*/) {
    add_source_adjoint<S>(*this, pi.view(), weight, fluxes.view(), adjoint.view());
  });
}

}  // namespace igrad
