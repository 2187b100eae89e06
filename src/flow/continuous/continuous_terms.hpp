#pragma once

#include "flow/hyperbolic/fluxes.hpp"
#include "flow/igr/entropic_pressure.hpp"
#include "flow/method.hpp"
#include "flow/term_list.hpp"

// The paper's continuous method discretises the sensitivity and adjoint equations anew. So its
// tangent and adjoint are not exact derivatives of the scheme, nor transposes of each other.

namespace igrad {

class ContinuousFluxes : public EulerFluxes {
 public:
  explicit ContinuousFluxes(const EulerFluxes& discrete) : EulerFluxes(discrete) {}

  /// The Rusanov scheme for the sensitivity equations, which takes the flow's wave speed as given.
  void tangent(const Snapshot& flow, StageTangent& stage) override { set_tangent(flow, stage, 0); }
  /// The local terms of the adjoint equation, in conservative form.
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
};

/// The sensitivity and adjoint equations of sigma, in the forms that need first derivatives only.
class ContinuousPressure : public EntropicPressure {
 public:
  explicit ContinuousPressure(const EntropicPressure& discrete) : EntropicPressure(discrete) {}

  void linearise(const IgrSource& source, const Field& sigma, StageTangent& stage,
                 Field& result) override;
  double pull_back(const IgrSource& source, const Field& sigma, const Field& pi,
                   StageAdjoint& stage) override;
};

/// Refuses a case to which the method does not apply.
void require_method(const Case& setup, Method method);

/// The terms whose derivatives a method uses.
inline TermList terms_for(Method method, TermList terms) {
  if (method == Method::continuous) {
    terms.replace<EulerFluxes, ContinuousFluxes>();
    terms.replace<EntropicPressure, ContinuousPressure>();
  }
  return terms;
}

}  // namespace igrad
