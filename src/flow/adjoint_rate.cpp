#include "flow/adjoint_rate.hpp"

#include "base/timer.hpp"
#include "flow/hyperbolic/hyperbolic.hpp"

namespace igrad {

AdjointRate::AdjointRate(Equations& equations, Method method)
    : equations_(&equations),
      method_(method),
      pi_(equations.space, equations.elliptic ? 1 : 0),
      fluxes_(equations.space, equations.elliptic
                                   ? IgrSource::flux_components(equations.space.dimension(),
                                                                method == Method::continuous,
                                                                equations.setup.is_robust())
                                   : 0) {}

void AdjointRate::apply(const Snapshot& flow, const Field& adjoint, const Update& update,
                        Guess* guess, SolveCounts& counts, double gradient_weight,
                        ParameterVector& gradient) {
  const GasParameters<double>& gas = equations_->coefficients.gas;
  const bool lifted = equations_->setup.derivatives == Derivatives::lifted;
  Field* by_sigma = equations_->elliptic ? &equations_->elliptic->b : nullptr;
  gradient.add_to_gas(gradient_weight,
                      method_ == Method::discrete
                          ? apply_hyperbolic_adjoint(flow, gas, adjoint, update, by_sigma)
                          : apply_continuous_adjoint(flow, gas, adjoint, lifted, update, by_sigma));

  if (equations_->boundary)
    equations_->boundary->add_adjoint(flow, adjoint, update, by_sigma, gradient_weight, gradient);
  if (equations_->radial)
    gradient.add_to_gas(gradient_weight,
                        equations_->radial->add_adjoint(flow, adjoint, update, by_sigma));
  if (flow.is_capped()) {
    gradient.add_to_gas(gradient_weight,
                        equations_->cap->adjoint(flow, equations_->elliptic->b, update.rate_weight,
                                                 *update.result));
  }
  if (equations_->elliptic) {
    gradient.coefficients.alpha +=
        gradient_weight * add_nonlocal_source(flow, update, *guess, counts);
  }
  if (equations_->forcing) {
    equations_->forcing->add_adjoint(flow, adjoint, update.rate_weight, *update.result,
                                     gradient_weight, gradient);
  }
}

double AdjointRate::add_nonlocal_source(const Snapshot& flow, const Update& update, Guess& guess,
                                        SolveCounts& counts) {
  EllipticSystem& elliptic = *equations_->elliptic;
  const IgrSource source = equations_->source_at(*flow.state);
  elliptic.solve(guess, pi_, &counts);
  if (method_ == Method::discrete) {
    source.add_adjoint(pi_, update.rate_weight, fluxes_, *update.result);
    return elliptic.sip.add_density_adjoint(*flow.sigma, pi_, update.rate_weight, *update.result) /
           source.alpha;
  }
  source.add_continuous_adjoint(*flow.sigma, pi_, update.rate_weight, fluxes_, *update.result);
  return by_alpha(flow);
}

double AdjointRate::by_alpha(const Snapshot& flow) const {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = equations_->space;
  const SipOperator& sip = equations_->elliptic->sip;
  Pack sum = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      sum += space.mass(batch, node) * pi_[batch][node] * (*flow.sigma)[batch][node] *
             sip.coefficient()[batch][node];
    }
  }
  return sum_of_lanes(sum) / equations_->coefficients.alpha;
}

}  // namespace igrad
