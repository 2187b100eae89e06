#include "base/timer.hpp"
#include "flow/igr/igr_source.hpp"
#include "flow/igr/nodal_velocity.hpp"

namespace igrad {
namespace {

template <class S>
void source_tangent(const IgrSource& source, FieldView<const Pack> direction, FieldView<Pack> b) {
  constexpr int dim = S::dimension;
  const Space& space = source.sip.space();
  const NodalVelocity<S> velocity(source);

  const auto functions = [=](int batch, Index node) {
    return velocity.with_tangent(direction, batch, node);
  };
  const auto consume = [=, &space, alpha = source.alpha](int batch, Index node,
                                                         const auto& gradient) {
    const auto du = velocity.dual_gradient_in(gradient);
    Pack sum = igr_source<Dual<Pack>, dim>(du).derivative;
    if (velocity.has_hoop()) {
      const auto u = functions(batch, node);
      const Pack radius = space.radius(batch, node);
      const Dual<Pack> hoop = {u[0] / radius, u[dim] / radius};
      const Dual<Pack> added = hoop_source(trace_of<Dual<Pack>, dim>(du), hoop, velocity.power());
      sum = velocity.times_area(batch, node, sum + added.derivative);
    }
    b[batch][node] = alpha * space.node_weights()[node] * space.relative_mass(batch) * sum;
  };
  const auto prefetch = [=](const LookAhead<S>& ahead) {
    velocity.prefetch(ahead);
    ahead.template traced<dim + 1>(direction);
    ahead.cells(b);
  };
  for_each_gradient<S, 2 * dim>(space, velocity.kind(dim), prefetch, functions, consume);
}

}  // namespace

void IgrSource::tangent(const Field& direction, Field& b) const {
  const ScopedPhase phase(Phase::linearisation);
  if (only_compression) return compression_tangent(direction, b);
  dispatch(sip.space(),
           [&]<class S>(S /*shape*/) { source_tangent<S>(*this, direction.view(), b.view()); });
}

}  // namespace igrad
