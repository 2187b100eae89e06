#include "flow/igr_source.hpp"

#include "base/timer.hpp"
#include "flow/nodal_velocity.hpp"

namespace igrad {

void IgrSource::evaluate(Field& b) const {
  const ScopedPhase phase(Phase::elliptic_source);
  const Space& space = sip.space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    constexpr int dim = S::dimension;
    const NodalVelocity<S> velocity(*this);
    for_each_gradient<S, dim>(
        space, {.lifted = lifted},
        [velocity, result = b.view()](const auto& ahead) {
          velocity.prefetch(ahead);
          ahead.cells(result);
        },
        [velocity](int batch, Index node) { return velocity.at(batch, node); },
        [&space, alpha = sip.alpha(), result = b.view()](int batch, Index node, const auto& du) {
          result[batch][node] = alpha * space.node_weights()[node] * space.relative_mass(batch) *
                                igr_source<Pack, dim>(du);
        });
  });
}

}  // namespace igrad
