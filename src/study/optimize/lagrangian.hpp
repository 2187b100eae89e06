#pragma once

#include <vector>

#include "case/case.hpp"
#include "study/optimize/evaluation.hpp"

namespace igrad {

/// The augmented Lagrangian of Powell, Hestenes and Rockafellar: the objective, plus for each
/// constraint a penalty on its distance from its range, shifted by a multiplier. Without
/// constraints it is the objective. Calls are collective.
class Lagrangian {
 public:
  /// The case must outlive it.
  Lagrangian(MPI_Comm comm, const Case& setup);
  /// Forgets the multipliers, the penalties and the constraints' scales.
  void start_again();

  /// Sets the evaluation's value and gradient to those of the Lagrangian.
  [[nodiscard]] Evaluation combined(Evaluation evaluation) const;

  /// Sets the penalties by the sizes of the gradients here, so that units do not matter.
  void weigh(const Evaluation& evaluation);
  /// Updates the multipliers at a minimum. Returns the largest distance, in the optimiser's
  /// variables, by which a constraint is violated, or is slack although its multiplier acts.
  double update(const Evaluation& evaluation);

  /// The largest distance, in the optimiser's variables, by which a constraint is violated.
  [[nodiscard]] double violation(const Evaluation& evaluation) const;
  /// The sum of the squares of the constraints' violations, each divided by the constraint's slope.
  struct SquaredViolation {
    double value;
    std::vector<double> downhill;  ///< The direction in which the value falls fastest.
  };
  [[nodiscard]] SquaredViolation squared_violation(const Evaluation& evaluation) const;
  /// Whether the penalties have grown so large that larger ones would not help.
  [[nodiscard]] bool is_exhausted() const;
  /// The slope to which a descent's tolerance refers. It is usually the largest norm of the
  /// objective's gradient that weigh() has seen.
  [[nodiscard]] double reference_slope() const;
  /// What the minimum gains for each unit by which the constraint's range moves up.
  [[nodiscard]] double multiplier(std::size_t constraint) const {
    return penalties_[constraint].multiplier;
  }

 private:
  struct Penalty {
    double multiplier = 0;
    double slope = 0;
    double weight = 0;
  };

  /// By how much the constraint changes over a unit of the optimiser's variables.
  [[nodiscard]] double slope_of(std::size_t constraint, const Evaluation& evaluation) const;
  /// By how much the constraint's value lies above its range, or if negative, below.
  [[nodiscard]] double overshoot(std::size_t constraint, const Evaluation& evaluation) const;
  /// The overshoot of the value once the constraint's multiplier has shifted it.
  [[nodiscard]] double excess(std::size_t constraint, double value) const;

  MPI_Comm comm_;
  const std::vector<Constraint>& constraints_;
  /// Under igr.revision = 1 the earlier rules hold, since a resumed search must retrace its path.
  bool is_revised_;
  std::vector<Penalty> penalties_;
  double slope_ = 0;
  double largest_slope_ = 0;
  double stiffness_ = 0;
  bool has_stiffened_ = false;  ///< Whether the last update() raised the stiffness.
  double last_distance_ = 0;
};

}  // namespace igrad
