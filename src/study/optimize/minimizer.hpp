#pragma once

#include <petsctao.h>

#include <functional>

#include "study/optimize/evaluation.hpp"

namespace igrad {

/// Minimises a function within bounds by PETSc's TAO. The function may fail at some points. TAO
/// sees it shifted, and divided by the norm of its first gradient. All calls are collective.
class Minimizer {
 public:
  struct Problem {
    std::vector<double> lower;
    std::vector<double> upper;
    std::function<Evaluation(std::vector<double> point)> evaluate;
    /// Is called after each iteration, with the length of the step.
    std::function<void(double)> report;
    double tolerance = 0;
    std::int64_t most_iterations = 0;
  };
  enum class Ending { converged, limit, stalled };

  /// Lets TAO read its command-line options, so that PETSc marks them as used.
  static void try_options(MPI_Comm comm);

  /// The start must have a value.
  Minimizer(MPI_Comm comm, Problem problem, const Evaluation& start);

  /// Iterates from the current point, without memory of earlier descents. A descent has stalled
  /// once a line search has taken `patience` evaluations.
  Ending descend(int patience);
  /// Goes on from this evaluation, after the function has changed a little.
  void replace_current(const Evaluation& evaluation) { current_ = best_ = last_ = evaluation; }
  /// Starts on a new function. Descents begin with a step of length `first_step`, and converge once
  /// the gradient's norm is below `tolerance` times `reference`.
  void restart(const Evaluation& evaluation, double first_step, double tolerance, double reference);

  [[nodiscard]] const Evaluation& current() const { return current_; }
  [[nodiscard]] std::int64_t iterations() const { return iterations_; }
  /// The distance to the minimum, estimated from the curvature along the last step.
  [[nodiscard]] double distance_left() const { return distance_left_; }
  /// The gradient's norm over its first norm, leaving out entries that push against a bound.
  [[nodiscard]] double relative_gradient() const { return free_norm(current_) / first_norm_; }

 private:
  struct Stalled {};

  void configure(Tao tao, Vec solution, Vec lower, Vec upper);
  Ending descend_once(int patience);
  Ending solve(Tao tao);
  [[nodiscard]] double free_norm(const Evaluation& evaluation) const;
  const Evaluation& evaluation_at(Vec point);
  [[nodiscard]] Evaluation substitute_for(const Evaluation& failed) const;
  double value_for_tao(Vec point, Vec gradient);
  [[nodiscard]] double distance_left_after(const Evaluation& evaluation, double step) const;
  void move_to(const Evaluation& evaluation);

  MPI_Comm comm_;
  Problem problem_;
  Evaluation current_;
  Evaluation best_;
  Evaluation last_;
  double first_value_;
  double scale_;
  double first_step_;
  double first_norm_ = 1;
  double goal_ = 0;  ///< TAO converges when the gradient's norm is below goal_ * scale_.
  std::vector<double> start_;
  double distance_left_ = 0;
  std::int64_t iterations_ = 0;
  std::int64_t iterations_left_ = 0;
  int patience_ = 0;
  int values_in_search_ = 0;
  bool has_tried_ = false;
  bool is_evaluating_ = false;
};

}  // namespace igrad
