#pragma once

#include <optional>
#include <vector>

#include "time/archive.hpp"
#include "time/step_record.hpp"

namespace igrad {

/// The flow at any time within a step, for steps visited last to first. Cubic Hermite
/// interpolation keeps the continuous adjoint third order in time.
class DenseFlow {
 public:
  DenseFlow(Equations& equations, const Scheme& scheme);

  /// Before the first step to be visited on its mesh: finds the flow at that step's end.
  void enter(const StepRecord& record);

  /// The flow at a backward stage of this step, valid until the next call.
  Snapshot at(const StepRecord& record, int stage, SolveCounts& counts);

  /// The start of this step becomes the end of the next one visited.
  void leave(const StepRecord& record);

  void persist(Archive& archive);

 private:
  [[nodiscard]] Snapshot at_end(const StepRecord& record) const;
  void interpolate(const StepRecord& record, double fraction);

  Equations* equations_;
  Scheme scheme_;
  Field end_state_;
  Field end_rate_;
  Field state_;
  std::optional<Field> end_sigma_;
  std::optional<Field> sigma_;
  std::vector<Guess> guesses_;
};

}  // namespace igrad
