#include "flow/igr/igr_source.hpp"

#include "base/timer.hpp"
#include "flow/igr/nodal_velocity.hpp"

namespace igrad {

void IgrSource::evaluate(Field& b) const {
  const ScopedPhase phase(Phase::elliptic_source);
  if (only_compression) return evaluate_compression(b);
  const Space& space = sip.space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    constexpr int dim = S::dimension;
    const NodalVelocity<S> velocity(*this);
    for_each_gradient<S, dim>(
        space, velocity.kind(dim),
        [velocity, result = b.view()](const auto& ahead) {
          velocity.prefetch(ahead);
          ahead.cells(result);
        },
        [velocity](int batch, Index node) { return velocity.at(batch, node); },
        [&space, velocity, factor = alpha, result = b.view()](int batch, Index node,
                                                              const auto& du) {
          Pack source = igr_source<Pack, dim>(du);
          if (velocity.has_hoop()) {
            const Pack hoop = velocity.along(batch, node, 0) / space.radius(batch, node);
            source += hoop_source(trace_of<Pack, dim>(du), hoop, velocity.power());
          }
          result[batch][node] = factor * space.node_weights()[node] * space.relative_mass(batch) *
                                velocity.times_area(batch, node, source);
        });
  });
}

}  // namespace igrad
