#include "base/timer.hpp"
#include "flow/igr/igr_source.hpp"
#include "flow/igr/nodal_velocity.hpp"

namespace igrad {
namespace {

struct AdjointFields {
  FieldView<const Pack> sigma;
  FieldView<const Pack> pi;
  double weight;
  FieldView<Pack> fluxes;
  FieldView<Pack> adjoint;
};

/// The derivative by u is  -div(alpha pi dR/dDu),  with R = tr(Du)^2 + tr(Du^2). The continuous
/// form adds  alpha (pi R + div(pi grad(sigma) / rho)) / rho  to the density's row.
template <class S, bool Continuous>
void add_source_adjoint(const IgrSource& source, const AdjointFields& fields) {
  constexpr int dim = S::dimension;
  constexpr int count = Continuous ? dim + 1 : dim;
  const Space& space = source.sip.space();
  const NodalVelocity<S> velocity(source);
  const double factor = fields.weight * source.alpha;

  const auto functions = [=](int batch, Index node) {
    auto values = velocity.template at<count>(batch, node);
    if constexpr (Continuous) values[dim] = fields.sigma[batch][node];
    return values;
  };
  const auto store_fluxes = [=](int batch, Index node, const auto& gradient) {
    const Pack pi = factor * velocity.times_area(batch, node, fields.pi[batch][node]);
    const Pack pi_over_density = pi * velocity.inverse_density[batch][node];
    const auto du = velocity.gradient_in(gradient);
    auto by_du = igr_source_partials<Pack, dim>(du);
    if (!Continuous && velocity.has_hoop()) {
      const Pack u = velocity.along(batch, node, 0);
      const Pack radius = velocity.space->radius(batch, node);
      const auto by =
          partials(hoop_source, std::array{trace_of<Pack, dim>(du), u / radius, velocity.power()});
      for (int i = 0; i < dim; ++i) by_du[i][i] += by[0];
      add_to_node(fields.adjoint[batch], S::nodes, node, pi_over_density * by[1] / radius,
                  std::array{-u, broadcast(1)});
    }
    for (int axis = 0; axis < dim; ++axis) {
      Pack* flux = fields.fluxes[batch] + axis * count * S::nodes + node;
      for (int i = 0; i < dim; ++i) flux[i * S::nodes] = -pi * by_du[axis][i];
      if constexpr (Continuous) flux[dim * S::nodes] = pi_over_density * gradient[axis][dim];
    }
    if constexpr (Continuous) {
      fields.adjoint[batch][node] += pi_over_density * igr_source<Pack, dim>(du);
    }
  };
  const auto prefetch_gradient = [=](const LookAhead<S>& ahead) {
    velocity.prefetch(ahead);
    ahead.cells(fields.pi);
    ahead.template cells<dim * count>(fields.fluxes);
    if constexpr (Continuous) {
      ahead.traced(fields.sigma);
      ahead.cells(fields.adjoint);
    }
  };
  for_each_gradient<S, count>(space, velocity.kind(dim), prefetch_gradient, functions,
                              store_fluxes);

  const auto fluxes = [=](int batch, Index node, int axis) {
    return read_node<count>(fields.fluxes[batch] + axis * count * S::nodes, S::nodes, node);
  };
  const auto add_divergence = [=](int batch, Index node, const auto& divergence) {
    const auto u = velocity.at(batch, node);
    std::array<Pack, dim + 1> times_density = {};
    if constexpr (Continuous) times_density[0] = divergence[dim];
    for (int i = 0; i < dim; ++i) {
      times_density[0] -= u[i] * divergence[i];
      times_density[1 + i] = divergence[i];
    }
    add_to_node(fields.adjoint[batch], S::nodes, node, velocity.inverse_density[batch][node],
                times_density);
  };
  const auto prefetch_divergence = [=](const LookAhead<S>& ahead) {
    velocity.prefetch(ahead);
    ahead.template traced<dim * count>(fields.fluxes);
    ahead.template cells<dim + 1>(fields.adjoint);
  };
  for_each_divergence<S, count>(space, velocity.kind(dim, !Continuous), prefetch_divergence, fluxes,
                                add_divergence);
}

}  // namespace

void IgrSource::add_adjoint(const Field& pi, double weight, Field& fluxes, Field& adjoint) const {
  const ScopedPhase phase(Phase::linearisation);
  if (only_compression) return add_compression_adjoint(pi, weight, fluxes, adjoint);
  dispatch(sip.space(), [&]<class S>(S /*shape*/) {
    add_source_adjoint<S, false>(*this, {{}, pi.view(), weight, fluxes.view(), adjoint.view()});
  });
}

void IgrSource::add_continuous_adjoint(const Field& sigma, const Field& pi, double weight,
                                       Field& fluxes, Field& adjoint) const {
  const ScopedPhase phase(Phase::linearisation);
  dispatch(sip.space(), [&]<class S>(S /*shape*/) {
    add_source_adjoint<S, true>(*this,
                                {sigma.view(), pi.view(), weight, fluxes.view(), adjoint.view()});
  });
}

}  // namespace igrad
