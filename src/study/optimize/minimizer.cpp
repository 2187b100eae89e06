#include "study/optimize/minimizer.hpp"

#include <algorithm>
#include <limits>

#include "base/error.hpp"
#include "base/petsc.hpp"

namespace igrad {
namespace {

/// TAO's first step is 2 |f| / |gradient| long, so adding a constant to f gives it this length.
constexpr double usual_first_step = 0.1;
constexpr double shortest_step = 1e-12;
constexpr int remembered_steps = 30;

void copy_to(Vec vector, std::span<const double> values, double factor = 1) {
  double* entries = nullptr;
  check(VecGetArray(vector, &entries));
  std::transform(values.begin(), values.end(), entries, [&](double value) {
    return std::clamp<double>(factor * value, PETSC_NINFINITY, PETSC_INFINITY);
  });
  check(VecRestoreArray(vector, &entries));
}

Owned<Vec, VecDestroy> vector_of(MPI_Comm comm, std::span<const double> values) {
  Owned<Vec, VecDestroy> vector;
  check(VecCreateMPI(comm, static_cast<PetscInt>(values.size()), PETSC_DETERMINE, vector.out()));
  copy_to(vector, values);
  return vector;
}

std::vector<double> entries_of(Vec vector, std::size_t size) {
  const double* entries = nullptr;
  check(VecGetArrayRead(vector, &entries));
  std::vector<double> values(entries, entries + size);
  check(VecRestoreArrayRead(vector, &entries));
  return values;
}

std::vector<double> move_between(const Evaluation& from, const Evaluation& to) {
  std::vector<double> move = to.point;
  for (std::size_t i = 0; i < move.size(); ++i) move[i] -= from.point[i];
  return move;
}

Owned<Tao, TaoDestroy> default_tao(MPI_Comm comm) {
  Owned<Tao, TaoDestroy> tao;
  check(TaoCreate(comm, tao.out()));
  check(TaoSetType(tao, TAOBQNLS));
  Mat hessian = nullptr;
  check(TaoGetLMVMMatrix(tao, &hessian));
  check(MatLMVMSetHistorySize(hessian, remembered_steps));
  // The default, a diagonal scaling, would depend on a field's mesh.
  check(MatLMVMSymBroydenSetScaleType(hessian, MAT_LMVM_SYMBROYDEN_SCALE_SCALAR));
  return tao;
}

}  // namespace

void Minimizer::try_options(MPI_Comm comm) {
  const auto tao = default_tao(comm);
  applying_petsc_options(comm, [&] { check(TaoSetFromOptions(tao)); });
}

Minimizer::Minimizer(MPI_Comm comm, Problem problem, const Evaluation& start)
    : comm_(comm),
      problem_(std::move(problem)),
      current_(start),
      best_(start),
      last_(start),
      first_value_(*start.value),
      scale_(free_norm(start)),
      first_step_(usual_first_step) {
  if (scale_ == 0) scale_ = 1;
  first_norm_ = scale_;
  goal_ = problem_.tolerance;
  start_ = start.point;
}

void Minimizer::restart(const Evaluation& evaluation, double first_step, double tolerance,
                        double reference) {
  replace_current(evaluation);
  first_value_ = *evaluation.value;
  first_step_ = std::min(first_step, usual_first_step);
  first_norm_ = reference;
  scale_ = std::max(free_norm(evaluation), tolerance * reference);
  goal_ = tolerance * reference / scale_;
}

double Minimizer::free_norm(const Evaluation& evaluation) const {
  std::vector<double> free = evaluation.gradient;
  for (std::size_t i = 0; i < free.size(); ++i) {
    if (evaluation.point[i] == (free[i] > 0 ? problem_.lower[i] : problem_.upper[i])) free[i] = 0;
  }
  return norm(comm_, free);
}

const Evaluation& Minimizer::evaluation_at(Vec point) {
  std::vector<double> values = entries_of(point, current_.point.size());
  const double step = distance(comm_, values, current_.point);
  if (step == 0) return current_;
  for (const Evaluation* known : {&last_, &best_}) {
    if (distance(comm_, values, known->point) == 0) return *known;
  }
  if (!(step >= shortest_step) || values_in_search_ >= patience_) throw Stalled();

  double excess = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    excess = std::max({excess, problem_.lower[i] - values[i], values[i] - problem_.upper[i]});
  }
  if (max_over_ranks(comm_, excess) > 1e-12) {
    fail(
        ErrorKind::bad_input,
        "this method of TAO's has left optimize.bounds. Choose a -tao_type that heeds bounds, such "
        "as bqnls, blmvm or bncg");
  }
  has_tried_ = is_evaluating_ = true;
  last_ = problem_.evaluate(std::move(values));
  is_evaluating_ = false;
  if (!last_.value) return last_;
  ++values_in_search_;
  if (*last_.value < *best_.value) best_ = last_;
  return last_;
}

// TAO's line searches turn an infinite value into NaN, so a failed point gets a made-up value. It
// lies on a parabola with the current point's slope, whose minimum is a quarter of the way there.
Evaluation Minimizer::substitute_for(const Evaluation& failed) const {
  const std::vector<double> step = move_between(current_, failed);
  const double slope = dot(comm_, current_.gradient, step);
  const double bend = (3 * std::abs(slope) - slope) / dot(comm_, step, step);
  Evaluation substitute{failed.point, nullptr, *current_.value + std::abs(slope),
                        current_.gradient};
  for (std::size_t i = 0; i < step.size(); ++i) substitute.gradient[i] += bend * step[i];
  return substitute;
}

double Minimizer::value_for_tao(Vec point, Vec gradient) {
  const Evaluation& found = evaluation_at(point);
  const Evaluation evaluation = found.value ? found : substitute_for(found);
  copy_to(gradient, evaluation.gradient, 1 / scale_);
  return (*evaluation.value - first_value_) / scale_ + first_step_ / 2;
}

// A step's curvature predicts the distance left only if the objective is nearly a parabola there.
double Minimizer::distance_left_after(const Evaluation& evaluation, double step) const {
  const double slope = free_norm(evaluation);
  const double change = distance(comm_, evaluation.gradient, current_.gradient);
  if (slope == 0 || change == 0) return 0;
  const std::vector<double> move = move_between(current_, evaluation);
  const double parabolas_rise =
      (dot(comm_, current_.gradient, move) + dot(comm_, evaluation.gradient, move)) / 2;
  const double rise = *evaluation.value - *current_.value;
  const bool is_parabola = std::abs(rise - parabolas_rise) <= std::abs(parabolas_rise) / 4;
  return step * std::max(slope / change, is_parabola ? 0.0 : 1.0);
}

void Minimizer::move_to(const Evaluation& evaluation) {
  const double step = distance(comm_, evaluation.point, current_.point);
  if (step == 0) return;
  if (!evaluation.value) {
    fail(ErrorKind::solver,
         "TAO has moved to a point at which the flow fails. Drop the -tao_ options that keep it "
         "from shortening its steps");
  }
  distance_left_ = distance_left_after(evaluation, step);
  current_ = evaluation;
  values_in_search_ = 0;
  ++iterations_;
  problem_.report(step);
}

void Minimizer::configure(Tao tao, Vec solution, Vec lower, Vec upper) {
  const auto objective = [](Tao /*tao*/, Vec point, double* value, Vec gradient, void* self) {
    return guarded([&] { *value = static_cast<Minimizer*>(self)->value_for_tao(point, gradient); });
  };
  const auto monitor = [](Tao own, void* context) {
    return guarded([&] {
      auto& self = *static_cast<Minimizer*>(context);
      Vec point = nullptr;
      check(TaoGetSolution(own, &point));
      self.move_to(self.evaluation_at(point));
    });
  };
  check(TaoSetSolution(tao, solution));
  check(TaoSetVariableBounds(tao, lower, upper));
  check(TaoSetObjectiveAndGradient(tao, nullptr, objective, this));
  check(TaoSetTolerances(tao, goal_, 0, 0));
  check(TaoSetMaximumIterations(tao, static_cast<PetscInt>(std::min<std::int64_t>(
                                         problem_.most_iterations, largest_petsc_index))));
  check(TaoSetFromOptions(tao));
#if PETSC_VERSION_GE(3, 21, 0)
  check(TaoMonitorSet(tao, monitor, this, nullptr));
#else
  check(TaoSetMonitor(tao, monitor, this, nullptr));
#endif

  PetscInt limit = 0;
  check(TaoGetMaximumIterations(tao, &limit));
  iterations_left_ = limit - iterations_;
  if (iterations_left_ > 0) {
    check(TaoSetMaximumIterations(tao, static_cast<PetscInt>(iterations_left_)));
  }
  TaoLineSearch search = nullptr;
  check(TaoGetLineSearch(tao, &search));
  if (search == nullptr) patience_ = std::numeric_limits<int>::max();
}

Minimizer::Ending Minimizer::solve(Tao tao) {
  if (iterations_left_ <= 0) {
    return free_norm(current_) <= goal_ * scale_ ? Ending::converged : Ending::limit;
  }
  has_tried_ = false;
  const std::int64_t before = iterations_;
  try {
    check(TaoSolve(tao));
  } catch (const Stalled&) {
    return Ending::stalled;
  } catch (const PetscFailure& failure) {
    if (is_evaluating_) throw;
    // A noisy objective can trip the assertions in TAO's line search, which counts as stalling.
    if (has_tried_) return Ending::stalled;
    fail(ErrorKind::bad_input, "TAO refuses to start: {}. Correct the -tao_ options after `--`",
         failure.what());
  }
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  check(TaoGetConvergedReason(tao, &reason));
  if (reason > 0) return Ending::converged;
  // TAO also counts the iterations that do not move.
  const bool is_used_up = reason == TAO_DIVERGED_MAXITS && iterations_ - before >= iterations_left_;
  return is_used_up || reason == TAO_DIVERGED_MAXFCN ? Ending::limit : Ending::stalled;
}

// From a steep start, the gradient falls by the tolerance long before the minimum is near. So the
// descent is repeated, against the smaller gradient, until the distance left is short too.
Minimizer::Ending Minimizer::descend(int patience) {
  while (true) {
    const std::int64_t before = iterations_;
    const Ending ending = descend_once(patience);
    if (ending != Ending::converged || iterations_ == before ||
        distance_left_ <= std::sqrt(goal_) * distance(comm_, current_.point, start_))
      return ending;
    scale_ = free_norm(current_);
    first_value_ = *current_.value;
  }
}

Minimizer::Ending Minimizer::descend_once(int patience) {
  patience_ = patience;
  values_in_search_ = 0;
  const auto solution = vector_of(comm_, current_.point);
  const auto lower = vector_of(comm_, problem_.lower);
  const auto upper = vector_of(comm_, problem_.upper);
  const auto tao = default_tao(comm_);
  applying_petsc_options(comm_, [&] { configure(tao, solution, lower, upper); });
  const Ending ending = solve(tao);
  if (ending == Ending::stalled) move_to(best_);
  return ending;
}

}  // namespace igrad
