#include "flow/igr/igr_source.hpp"
#include "flow/igr/nodal_velocity.hpp"

namespace igrad {

void IgrSource::evaluate_compression(Field& b) const {
  const Space& space = sip.space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    const NodalVelocity<S> velocity(*this);
    velocity.for_each_divergence(
        [result = b.view()](const auto& ahead) { ahead.cells(result); },
        [&space, velocity, factor = alpha, result = b.view()](int batch, Index node,
                                                              Pack divergence) {
          result[batch][node] = factor * space.node_weights()[node] * space.relative_mass(batch) *
                                velocity.times_area(batch, node, compression_source(divergence));
        });
  });
}

double IgrSource::strongest_compression() const {
  const Space& space = sip.space();
  Pack strongest = {};
  dispatch(space, [&]<class S>(S /*shape*/) {
    NodalVelocity<S>(*this).for_each_divergence(
        [](const auto& /*ahead*/) {},
        [&](int batch, Index /*node*/, Pack divergence) {
          strongest = max(-divergence * space.occupied(batch), strongest);
        });
  });
  return max_of_lanes(strongest);
}

void IgrSource::compression_tangent(const Field& direction, Field& b) const {
  const Space& space = sip.space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    const NodalVelocity<S> velocity(*this);
    const FieldView<const Pack> change = direction.view();
    const auto prefetch = [=, result = b.view()](const LookAhead<S>& ahead) {
      velocity.prefetch(ahead);
      ahead.template traced<1 + S::dimension>(change);
      ahead.cells(result);
    };
    const auto with_tangent = [=](int batch, Index node, int axis) {
      const Pack u = velocity.along(batch, node, axis);
      const Pack momentum = change[batch][momentum_component(axis) * S::nodes + node];
      return std::array{
          u, (momentum - u * change[batch][node]) * velocity.inverse_density[batch][node]};
    };
    const auto consume = [=, &space, factor = alpha, result = b.view()](
                             int batch, Index node, std::array<Pack, 2> divergence) {
      for (int k = 0; k < 2 && velocity.has_hoop(); ++k)
        divergence[k] += velocity.hoop_part(batch, node, with_tangent(batch, node, 0)[k]);
      result[batch][node] =
          factor * space.node_weights()[node] * space.relative_mass(batch) *
          velocity.times_area(batch, node,
                              compression_source(Dual{divergence[0], divergence[1]}).derivative);
    };
    for_each_divergence<S, 2>(space, velocity.kind(1), prefetch, with_tangent, consume);
  });
}

// The derivative by u is  -grad(alpha pi dR/d(div u)).
void IgrSource::add_compression_adjoint(const Field& pi, double weight, Field& fluxes,
                                        Field& adjoint) const {
  const Space& space = sip.space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    const NodalVelocity<S> velocity(*this);
    const FieldView<Pack> potential = fluxes.view();
    const FieldView<Pack> result = adjoint.view();
    velocity.for_each_divergence(
        [potential, seeds = pi.view()](const auto& ahead) {
          ahead.cells(seeds);
          ahead.cells(potential);
        },
        [potential, velocity, seeds = pi.view(), factor = -weight * alpha](int batch, Index node,
                                                                           Pack divergence) {
          potential[batch][node] = factor * velocity.times_area(batch, node, seeds[batch][node]) *
                                   partials(compression_source, std::array{divergence})[0];
        });
    for_each_gradient<S, 1>(
        space, velocity.kind(1, true),
        [=](const LookAhead<S>& ahead) {
          velocity.prefetch(ahead);
          ahead.traced(potential);
          ahead.template cells<1 + S::dimension>(result);
        },
        [=](int batch, Index node) { return std::array{potential[batch][node]}; },
        [=](int batch, Index node, const auto& gradient) {
          for (int axis = 0; axis < S::dimension; ++axis) {
            Pack by_velocity = gradient[axis][0];
            if (axis == 0 && velocity.has_hoop())
              by_velocity -= velocity.hoop_part(batch, node, potential[batch][node]);
            const Pack by_momentum = by_velocity * velocity.inverse_density[batch][node];
            result[batch][momentum_component(axis) * S::nodes + node] += by_momentum;
            result[batch][node] -= by_momentum * velocity.along(batch, node, axis);
          }
        });
  });
}

}  // namespace igrad
