#pragma once

#include <petsctao.h>

#include <functional>
#include <string>

#include "study/optimize/evaluation.hpp"

namespace igrad {

/// Bounded minimisation by PETSc's TAO, of a function that may fail at some points. TAO sees it
/// shifted, and divided by the norm of its first gradient. All calls are collective.
class Minimizer {
 public:
  struct Problem {
    std::vector<double> lower;
    std::vector<double> upper;
    std::function<Evaluation(std::vector<double> point)> evaluate;
    /// After each iteration, with the step's length.
    std::function<void(double)> report;
    double tolerance = 0;
    std::int64_t most_iterations = 0;
  };
  enum class Ending { converged, limit, stalled };

  /// Has TAO read its options, as a descent will.
  static void try_options(MPI_Comm comm);

  /// The start must have a value.
  Minimizer(MPI_Comm comm, Problem problem, const Evaluation& start);

  /// Iterates from the current point, without memory of earlier descents. It has stalled once a
  /// line search has seen `patience` values.
  Ending descend(int patience);
  /// For a function that has changed a little.
  void replace_current(const Evaluation& evaluation) { current_ = best_ = last_ = evaluation; }
  /// For one that has changed more. Descents begin with a step of this length, and converge once
  /// the gradient's norm is a `tolerance` of the `reference`.
  void restart(const Evaluation& evaluation, double first_step, double tolerance, double reference);

  [[nodiscard]] const Evaluation& current() const { return current_; }
  [[nodiscard]] std::int64_t iterations() const { return iterations_; }
  /// To the minimum, by the curvature along the last step.
  [[nodiscard]] double distance_left() const { return distance_left_; }
  /// The norm of the current gradient, less what pushes against bounds, relative to the first.
  [[nodiscard]] double relative_gradient() const { return free_norm(current_) / first_norm_; }

 private:
  struct Stalled {};

  void configure(Tao tao, Vec solution, Vec lower, Vec upper);
  Ending descend_once(int patience);
  Ending solve(Tao tao);
  [[nodiscard]] double free_norm(const Evaluation& evaluation) const;
  const Evaluation& evaluation_at(Vec point);
  [[nodiscard]] Evaluation stand_in_for(const Evaluation& failed) const;
  double serve(Vec point, Vec gradient);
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
  double goal_ = 0;  ///< For the gradient's norm, over the scale.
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
