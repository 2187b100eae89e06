#pragma once

#include "flow/term.hpp"

namespace igrad {

/// The rate  -div F(q, sigma),  by collocated DG with the Rusanov flux. Its kernels make the pass
/// that the other terms add to.
///
/// The kernels know one stiffened gas only. For any other gas they take one without pressure, and
/// get the whole pressure and the wave speeds from the Carriers.
class EulerFluxes : public Term {
 public:
  EulerFluxes(const Case& setup, const Space& /*space*/)
      : setup_(&setup),
        gas_(setup.has_uniform_gas() ? coefficients_of(setup).gas : GasParameters<double>{1}) {}

  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override { set_tangent(flow, stage, 1); }
  /// Applies the stage's update, and overwrites the derivatives by sigma.
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  static std::vector<Expression> inputs(const Case& setup);
  static TermMemory memory(const Case& setup);

 protected:
  /// The tangent of the Rusanov flux's wave speed is multiplied by `wave_speed_share`.
  void set_tangent(const Snapshot& flow, StageTangent& stage, double wave_speed_share) const;

  [[nodiscard]] const Case& setup() const { return *setup_; }
  [[nodiscard]] const GasParameters<double>& gas() const { return gas_; }

 private:
  void mapped_adjoint(const Snapshot& flow, StageAdjoint& stage) const;

  const Case* setup_;
  GasParameters<double> gas_;
};

}  // namespace igrad
