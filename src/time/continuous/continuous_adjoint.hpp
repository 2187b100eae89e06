#pragma once

#include <optional>
#include <vector>

#include "time/adjoint_method.hpp"

namespace igrad {

/// The paper's continuous adjoint, which integrates its own equation backwards with the flow's
/// Runge-Kutta scheme. Its stages need the flow between the flow's own stages, and cubic Hermite
/// interpolation gives that to third order.
class ContinuousAdjoint : public AdjointMethod {
 public:
  ContinuousAdjoint(const RungeKutta& of_flow, Equations& equations);

  [[nodiscard]] RungeKutta scheme() const override { return flow_scheme_; }
  [[nodiscard]] Transfer::Kind transfer_kind() const override {
    return Transfer::Kind::conservative;
  }

  BackwardStage stage(const StepRecord& record, int number, Scratch& /*scratch*/,
                      SolveCounts& counts) override {
    return {flow_at(record, number, counts), 1};
  }

  /// Finds the flow at the end of this step.
  void enter(const StepRecord& record) override;
  /// The start of this step becomes the end of the next step to be visited.
  void leave(const StepRecord& record) override;
  void persist(Archive& archive) override;

 private:
  Snapshot flow_at(const StepRecord& record, int stage, SolveCounts& counts);
  [[nodiscard]] Snapshot at_end(const StepRecord& record) const;
  void find_end_rate(const StepRecord& record);
  void interpolate(const StepRecord& record, double fraction);

  Equations* equations_;
  Field end_state_;
  Field end_rate_;
  Field state_;
  std::optional<Field> end_sigma_;
  std::optional<Field> sigma_;
  std::vector<Guess> guesses_;
};

}  // namespace igrad
