#pragma once

#include "flow/term.hpp"
#include "state/state_function.hpp"

namespace igrad {

/// Finds the LocalGas at every node, once for all the terms after it, and takes their derivatives
/// by that gas back to the state and the parameters.
class GasLawTerm : public Term {
 public:
  GasLawTerm(const Case& setup, const Space& space);

  /// The flow's gas is valid until the next call.
  void apply(Stage& stage) override { stage.flow.gas = &gas_; }
  [[nodiscard]] std::optional<Phase> pointwise_phase() const override { return Phase::expressions; }
  void apply_in(int batch, Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void prepare_adjoint(StageAdjoint& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  static TermMemory memory(const Case& setup);

 private:
  StateFunction function_;
  Field gas_;
};

}  // namespace igrad
