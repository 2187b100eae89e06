#include "flow/tangent_rate.hpp"

#include "flow/hyperbolic/hyperbolic.hpp"

namespace igrad {

TangentRate::TangentRate(Equations& equations, Method method)
    : equations_(&equations),
      method_(method),
      sigma_tangent_(equations.space, 1),
      scratch_(equations.space, 1) {}

const Field* TangentRate::solve_sigma(const Snapshot& flow, const Field& tangent,
                                      const ParameterVector& direction, Guess* guess,
                                      SolveCounts* stage_counts) {
  if (!equations_->elliptic) return nullptr;
  // A sigma = b  gives  A sigma' = b' - A' sigma: no solver iteration is differentiated.
  EllipticSystem& elliptic = *equations_->elliptic;
  const IgrSource source = equations_->source_at(*flow.state);
  if (method_ == Method::discrete) {
    source.tangent(tangent, elliptic.b);
    add_operator_variation(flow, tangent);
  } else {
    source.continuous_tangent(*flow.sigma, tangent, elliptic.b);
  }
  if (direction.coefficients.alpha != 0) add_alpha_variation(flow, direction.coefficients.alpha);
  elliptic.solve(*guess, sigma_tangent_, stage_counts);
  return &sigma_tangent_;
}

void TangentRate::add_operator_variation(const Snapshot& flow, const Field& tangent) {
  const Space& space = equations_->space;
  EllipticSystem& elliptic = *equations_->elliptic;
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Pack* inverse = elliptic.sip.inverse_density()[batch];
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      scratch_[batch][node] =
          -tangent[batch][node] * inverse[node] * elliptic.sip.coefficient()[batch][node];
    }
  }
  elliptic.sip.apply_with(scratch_, flow.sigma->view(), sigma_tangent_.view());
  elliptic.b.add(-1, sigma_tangent_);
}

// Every term of the equation but sigma / rho is proportional to alpha.
void TangentRate::add_alpha_variation(const Snapshot& flow, double alpha_tangent) {
  const Space& space = equations_->space;
  EllipticSystem& elliptic = *equations_->elliptic;
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    const Pack factor = alpha_tangent / equations_->coefficients.alpha * space.relative_mass(batch);
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      elliptic.b[batch][node] += factor * space.node_weights()[node] * (*flow.sigma)[batch][node] *
                                 elliptic.sip.coefficient()[batch][node];
    }
  }
}

void TangentRate::apply(const Snapshot& flow, const Field& tangent, const Field* sigma_tangent,
                        const ParameterVector& direction, const Update& update) {
  if (flow.is_capped()) {
    equations_->cap->tangent(flow, tangent, *sigma_tangent, direction.coefficients.gas, scratch_);
    sigma_tangent = &scratch_;
  }
  HyperbolicTangent change{.state = &tangent,
                           .sigma = sigma_tangent,
                           .gas = direction.coefficients.gas,
                           .varies_wave_speed = method_ == Method::discrete};
  if (equations_->boundary)
    change.boundary_terms = equations_->boundary->tangent_terms(flow, change, direction);
  apply_hyperbolic_tangent(flow, equations_->coefficients.gas, change, update);
  if (equations_->radial) equations_->radial->add_tangent(flow, change, update);
  if (equations_->forcing) {
    equations_->forcing->add_tangent(flow, tangent, direction, update.rate_weight, *update.result);
  }
}

}  // namespace igrad
