#include "base/timer.hpp"
#include "flow/continuous/continuous_terms.hpp"
#include "flow/igr/nodal_velocity.hpp"
#include "state/response.hpp"

namespace igrad {
namespace {

/// alpha (R' + (rho' R - grad(rho' / rho) . grad(sigma)) / rho),  with R = tr(Du)^2 + tr(Du^2).
template <class S>
void sensitivity_source(const IgrSource& source, FieldView<const Pack> sigma,
                        FieldView<const Pack> tangent, FieldView<Pack> b) {
  constexpr int dim = S::dimension;
  constexpr int count = 2 * dim + 2;
  const Space& space = source.sip.space();
  const NodalVelocity<S> velocity(source);

  const auto functions = [=](int batch, Index node) {
    auto values = velocity.template with_tangent<count>(tangent, batch, node);
    values[2 * dim] = tangent[batch][node] * velocity.inverse_density[batch][node];
    values[2 * dim + 1] = sigma[batch][node];
    return values;
  };
  const auto consume = [=, &space, alpha = source.alpha](int batch, Index node,
                                                         const auto& gradient) {
    const Dual<Pack> invariant = igr_source<Dual<Pack>, dim>(velocity.dual_gradient_in(gradient));
    Pack times_density = tangent[batch][node] * invariant.value;
    for (int axis = 0; axis < dim; ++axis)
      times_density -= gradient[axis][2 * dim] * gradient[axis][2 * dim + 1];
    b[batch][node] = alpha * space.node_weights()[node] * space.relative_mass(batch) *
                     (invariant.derivative + times_density * velocity.inverse_density[batch][node]);
  };
  const auto prefetch = [=](const LookAhead<S>& ahead) {
    velocity.prefetch(ahead);
    ahead.template traced<dim + 1>(tangent);
    ahead.traced(sigma);
    ahead.cells(b);
  };
  for_each_gradient<S, count>(space, velocity.kind(dim), prefetch, functions, consume);
}

/// The adjoint equation's source is  -div(alpha pi dR/dDu)  for the velocity, and
/// alpha (pi R + div(pi grad(sigma) / rho)) / rho  for the density.
template <class S>
void add_nonlocal_source(const IgrSource& source, FieldView<const Pack> sigma,
                         FieldView<const Pack> pis, double weight, FieldView<Pack> fluxes,
                         FieldView<Pack> adjoint) {
  constexpr int dim = S::dimension;
  constexpr int count = dim + 1;
  const NodalVelocity<S> velocity(source);

  const auto functions = [=](int batch, Index node) {
    auto values = velocity.template at<count>(batch, node);
    values[dim] = sigma[batch][node];
    return values;
  };
  const auto store_fluxes = [=, factor = weight * source.alpha](int batch, Index node,
                                                                const auto& gradient) {
    const Pack pi = factor * pis[batch][node];
    const Pack pi_over_density = pi * velocity.inverse_density[batch][node];
    const auto du = velocity.gradient_in(gradient);
    const auto by_du = igr_source_partials<Pack, dim>(du);
    for (int axis = 0; axis < dim; ++axis) {
      Pack* flux = fluxes[batch] + axis * count * S::nodes + node;
      for (int i = 0; i < dim; ++i) flux[i * S::nodes] = -pi * by_du[axis][i];
      flux[dim * S::nodes] = pi_over_density * gradient[axis][dim];
    }
    adjoint[batch][node] += pi_over_density * igr_source<Pack, dim>(du);
  };
  const auto prefetch = [=](const LookAhead<S>& ahead) {
    velocity.prefetch(ahead);
    ahead.cells(pis);
    ahead.template cells<dim * count>(fluxes);
    ahead.traced(sigma);
    ahead.cells(adjoint);
  };
  for_each_gradient<S, count>(source.sip.space(), velocity.kind(dim), prefetch, functions,
                              store_fluxes);
  velocity.template add_divergence<count>(velocity.kind(dim), fluxes, adjoint);
}

}  // namespace

void ContinuousPressure::linearise(const IgrSource& source, const Field& sigma, StageTangent& stage,
                                   Field& result) {
  const ScopedPhase phase(Phase::linearisation);
  dispatch(sigma.space(), [&]<class S>(S /*shape*/) {
    sensitivity_source<S>(source, sigma.view(), stage.change.state.view(), result.view());
  });
}

double ContinuousPressure::pull_back(const IgrSource& source, const Field& sigma, const Field& pi,
                                     StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = sigma.space();
  Field& fluxes =
      stage.scratch.field("continuous fluxes of pi", space.dimension() * (space.dimension() + 1));
  dispatch(space, [&]<class S>(S /*shape*/) {
    add_nonlocal_source<S>(source, sigma.view(), pi.view(), stage.sums.weight(), fluxes.view(),
                           stage.sums.by_state().view());
  });
  return sum_over_nodes(space, [&](int batch, int node) {
    return space.mass(batch, node) * pi[batch][node] * sigma[batch][node] *
           source.sip.coefficient()[batch][node];
  });
}

}  // namespace igrad
