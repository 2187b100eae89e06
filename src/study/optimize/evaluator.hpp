#pragma once

#include <set>

#include "study/optimize/interruptible_progress.hpp"
#include "study/optimize/journal.hpp"
#include "study/optimize/optimization_log.hpp"

namespace igrad {

/// Evaluates the objective, the constraints and their gradients at the optimiser's points. The
/// answer comes from the journal if an earlier job has computed it. Calls are collective.
class Evaluator {
 public:
  /// `options` are those of a gradient. The controls, the progress and the log must outlive this.
  Evaluator(MPI_Comm comm, RunOptions options, const JobIdentity& identity,
            const Controls& controls, InterruptibleProgress& progress, const OptimizationLog& log,
            Reporter& reporter);

  /// Sets the evaluation's `functions`, unless the flow fails at the point. A failure at the very
  /// first point is thrown.
  Evaluation at(std::vector<double> point);

  /// Makes all later runs take the time steps and meshes that the run at this point chooses.
  void hold_choices_of(std::vector<double> point);
  [[nodiscard]] bool holds_choices() const { return held_point_.has_value(); }

  [[nodiscard]] std::int64_t count() const { return count_; }
  [[nodiscard]] std::int64_t failures() const { return failures_; }

 private:
  Evaluation compute(const std::vector<double>& point);

  MPI_Comm comm_;
  RunOptions options_;
  const Controls& controls_;
  InterruptibleProgress& progress_;
  const OptimizationLog& log_;
  Reporter& reporter_;
  Journal journal_;
  std::int64_t count_ = 0;
  std::int64_t failures_ = 0;
  std::set<std::string> given_warnings_;  ///< The words before the colon of each.
  std::optional<std::vector<double>> held_point_;
  bool knows_held_choices_ = false;  ///< They are computed only if the journal has no answer.
};

}  // namespace igrad
