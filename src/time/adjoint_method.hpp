#pragma once

#include "time/archive.hpp"
#include "time/step_record.hpp"

namespace igrad {

/// How an adjoint steps back on one mesh. This base class is the discrete adjoint, whose step is
/// the transpose of the flow's step.
class AdjointMethod {
 public:
  struct BackwardStage {
    Snapshot flow;         ///< It is valid until the next stage.
    double running_share;  ///< The running integrands' weight over the rate's weight.
  };

  explicit AdjointMethod(RungeKutta of_flow) : flow_scheme_(std::move(of_flow)) {}
  virtual ~AdjointMethod() = default;

  [[nodiscard]] virtual RungeKutta scheme() const { return flow_scheme_.transposed(); }
  /// How the adjoint is transferred to the mesh of the earlier steps.
  [[nodiscard]] virtual Transfer::Kind transfer_kind() const { return Transfer::Kind::adjoint; }

  virtual BackwardStage stage(const StepRecord& record, int number, Scratch& scratch,
                              SolveCounts& /*counts*/) {
    const int own = flow_scheme_.stage_count() - 1 - number;
    return {record.flow_for_derivatives(flow_scheme_, own, scratch),
            flow_scheme_.weight(own) / flow_scheme_.stage(own).rate_weight};
  }

  /// Called before the first step that is visited on the mesh.
  virtual void enter(const StepRecord& /*record*/) {}
  /// Called after every step.
  virtual void leave(const StepRecord& /*record*/) {}
  virtual void persist(Archive& /*archive*/) {}

 protected:
  RungeKutta flow_scheme_;
};

}  // namespace igrad
