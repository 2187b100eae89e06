#pragma once

#include "flow/term.hpp"
#include "physics/stabilisation.hpp"

namespace igrad {

/// The finest cells' limit holds everywhere, since a face takes the speed of either side.
template <int Dim>
SpeedLimit<Dim> speed_limit_of(const Snapshot& flow) {
  const Mesh& mesh = flow.state->space().mesh();
  SpeedLimit<Dim> limit{flow.crossing_limit};
  for (int axis = 0; axis < Dim; ++axis) {
    limit.inverse_widths[axis] = std::ldexp(1 / mesh.box().cell_width(axis), mesh.finest_level());
  }
  return limit;
}

/// Clips sigma so that the wave speed, which includes sigma, stays within what the step allows.
/// Otherwise steps collapse ahead of a shock in cold gas. Derivatives hold the step fixed.
class SigmaCap : public Term {
 public:
  SigmaCap(const Case& setup, const Space& space)
      : gas_(broadcast(coefficients_of(setup).gas)), capped_(space, 1) {}

  /// The flow's capped sigma is valid until the next call.
  void apply(Stage& stage) override;
  [[nodiscard]] std::optional<Phase> pointwise_phase() const override { return Phase::sigma_cap; }
  void apply_in(int batch, Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  static TermMemory memory(const Case& setup) { return {scalar_bytes(setup)}; }

 private:
  Gas<Pack> gas_;  ///< If the gas is uniform.
  Field capped_;
};

}  // namespace igrad
