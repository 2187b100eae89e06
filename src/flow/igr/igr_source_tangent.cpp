#include "base/timer.hpp"
#include "flow/igr/igr_source.hpp"
#include "flow/igr/nodal_velocity.hpp"

namespace igrad {
namespace {

/// Differentiates u, its tangent and, for the continuous form, rho' / rho and sigma.
template <class S, bool Continuous>
void source_tangent(const IgrSource& source, FieldView<const Pack> sigma,
                    FieldView<const Pack> direction, FieldView<Pack> b) {
  constexpr int dim = S::dimension;
  constexpr int count = Continuous ? 2 * dim + 2 : 2 * dim;
  const Space& space = source.sip.space();
  const NodalVelocity<S> velocity(source);

  const auto functions = [=](int batch, Index node) {
    auto values = velocity.template at<count>(batch, node);
    const Pack inverse_density = velocity.inverse_density[batch][node];
    const Pack compression = direction[batch][node] * inverse_density;
    for (int i = 0; i < dim; ++i) {
      values[dim + i] =
          direction[batch][(1 + i) * S::nodes + node] * inverse_density - values[i] * compression;
    }
    if constexpr (Continuous) {
      values[2 * dim] = compression;
      values[2 * dim + 1] = sigma[batch][node];
    }
    return values;
  };

  const auto consume = [=, &space, alpha = source.alpha](int batch, Index node,
                                                         const auto& gradient) {
    const auto du = velocity.gradient_in(gradient);
    const auto du_tangent = velocity.gradient_in(gradient, dim);
    VelocityGradient<Dual<Pack>, dim> dual;
    for (int axis = 0; axis < dim; ++axis) dual[axis] = with_tangents(du[axis], du_tangent[axis]);
    const Dual<Pack> invariant = igr_source<Dual<Pack>, dim>(dual);

    Pack sum = invariant.derivative;
    if (!Continuous && velocity.has_hoop()) {
      const std::array<Pack, count> u = functions(batch, node);
      const Pack radius = space.radius(batch, node);
      const Dual<Pack> hoop = {u[0] / radius, u[dim] / radius};
      const Dual<Pack> added = hoop_source(trace_of<Dual<Pack>, dim>(dual), hoop, velocity.power());
      sum = velocity.times_area(batch, node, sum + added.derivative);
    }
    if constexpr (Continuous) {
      Pack times_density = direction[batch][node] * invariant.value;
      for (int axis = 0; axis < dim; ++axis) {
        times_density -= gradient[axis][2 * dim] * gradient[axis][2 * dim + 1];
      }
      sum += times_density * velocity.inverse_density[batch][node];
    }
    b[batch][node] = alpha * space.node_weights()[node] * space.relative_mass(batch) * sum;
  };

  const auto prefetch = [=](const LookAhead<S>& ahead) {
    velocity.prefetch(ahead);
    ahead.template traced<dim + 1>(direction);
    if constexpr (Continuous) ahead.traced(sigma);
    ahead.cells(b);
  };
  for_each_gradient<S, count>(space, velocity.kind(dim), prefetch, functions, consume);
}

}  // namespace

void IgrSource::tangent(const Field& direction, Field& b) const {
  const ScopedPhase phase(Phase::linearisation);
  if (only_compression) return compression_tangent(direction, b);
  dispatch(sip.space(), [&]<class S>(S /*shape*/) {
    source_tangent<S, false>(*this, {}, direction.view(), b.view());
  });
}

void IgrSource::continuous_tangent(const Field& sigma, const Field& direction, Field& b) const {
  const ScopedPhase phase(Phase::linearisation);
  dispatch(sip.space(), [&]<class S>(S /*shape*/) {
    source_tangent<S, true>(*this, sigma.view(), direction.view(), b.view());
  });
}

}  // namespace igrad
