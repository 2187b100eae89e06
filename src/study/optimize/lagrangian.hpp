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

  /// Gives a sample its value and gradient, from its terms.
  [[nodiscard]] Sample combined(Sample sample) const;

  /// Sets the penalties by the sizes of the gradients here, so that units do not matter.
  void weigh(const Sample& sample);
  /// At a minimum: moves the multipliers. Returns the distance, in the optimiser's variables, by
  /// which constraints are violated, or are not reached although their multipliers act.
  double update(const Sample& sample);

  /// The first of those two distances.
  [[nodiscard]] double violation(const Sample& sample) const;
  /// The sum of the squares of the constraints' violations, in the present scales.
  [[nodiscard]] double squared_violation(const Sample& sample) const;
  /// The direction in which squared_violation() falls fastest.
  [[nodiscard]] std::vector<double> towards_constraints(const Sample& sample) const;
  /// Whether penalties so large have not helped that no larger ones will.
  [[nodiscard]] bool is_exhausted() const;
  /// What a descent's tolerance refers to: mostly the largest norm that the objective's gradient
  /// has had when weighed.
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

  [[nodiscard]] double norm_of(const Sample::Term& term) const;
  /// By how much the constraint changes over a unit of the optimiser's variables.
  [[nodiscard]] double slope_of(std::size_t constraint, const Sample& sample) const;
  /// By how much the constraint's value lies above its range, or if negative, below.
  [[nodiscard]] double overshoot(std::size_t constraint, const Sample& sample) const;
  /// Of the shifted value, over the range.
  [[nodiscard]] double excess(std::size_t constraint, double value) const;

  MPI_Comm comm_;
  const std::vector<Constraint>& constraints_;
  /// A stopped search of igr.revision 1 goes on only along the path that it took then.
  bool is_revised_;
  std::vector<Penalty> penalties_;
  double slope_ = 0;
  double largest_slope_ = 0;
  double stiffness_ = 0;
  bool has_stiffened_ = false;  ///< After the last round.
  double last_distance_ = 0;
};

}  // namespace igrad
