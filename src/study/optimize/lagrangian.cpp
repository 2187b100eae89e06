#include "study/optimize/lagrangian.hpp"

#include <algorithm>
#include <limits>

namespace igrad {
namespace {

// The stiffness is a penalty's curvature along its gradient, divided by the objective's slope.
constexpr double first_stiffness = 100;
constexpr double most_stiffness = 1e7;

/// Takes a function's scale from its slope. A slope may vanish at one point, so the scale falls to
/// no less than a hundredth of what it was before.
double scale_from(double slope, double before) {
  const double scale = std::max(slope, 0.01 * before);
  return scale > 0 ? scale : 1;
}

}  // namespace

Lagrangian::Lagrangian(MPI_Comm comm, const Case& setup)
    : comm_(comm), constraints_(setup.optimize.constraints), is_revised_(setup.is_revised()) {
  start_again();
}

void Lagrangian::start_again() {
  penalties_.assign(constraints_.size(), {});
  stiffness_ = first_stiffness;
  has_stiffened_ = false;
  last_distance_ = std::numeric_limits<double>::infinity();
}

// Where the constraint is flat, its limit is taken to lie one unit of the variables away.
double Lagrangian::slope_of(std::size_t constraint, const Evaluation& evaluation) const {
  const Evaluation::Function& function = (*evaluation.functions)[constraint + 1];
  const double before = penalties_[constraint].slope;
  const Constraint& range = constraints_[constraint];
  const double margin =
      std::min(std::abs(function.value - range.min), std::abs(function.value - range.max));
  const double slope = std::max(norm(comm_, function.gradient), std::isfinite(margin) ? margin : 0);
  if (!is_revised_) return scale_from(norm(comm_, function.gradient), before);
  return slope > 0 ? slope : before > 0 ? before : 1;
}

double Lagrangian::overshoot(std::size_t constraint, const Evaluation& evaluation) const {
  const double value = (*evaluation.functions)[constraint + 1].value;
  return value - std::clamp(value, constraints_[constraint].min, constraints_[constraint].max);
}

double Lagrangian::excess(std::size_t constraint, double value) const {
  const Penalty& penalty = penalties_[constraint];
  const double shifted = value + (penalty.weight > 0 ? penalty.multiplier / penalty.weight : 0);
  return shifted - std::clamp(shifted, constraints_[constraint].min, constraints_[constraint].max);
}

Evaluation Lagrangian::combined(Evaluation evaluation) const {
  if (!evaluation.functions) return evaluation;
  evaluation.value = evaluation.functions->front().value;
  evaluation.gradient = evaluation.functions->front().gradient;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    const Evaluation::Function& function = (*evaluation.functions)[i + 1];
    const double over = excess(i, function.value);
    *evaluation.value += penalties_[i].weight * over * over / 2;
    for (std::size_t k = 0; k < evaluation.gradient.size(); ++k)
      evaluation.gradient[k] += penalties_[i].weight * over * function.gradient[k];
  }
  return evaluation;
}

void Lagrangian::weigh(const Evaluation& evaluation) {
  // The objective's slope vanishes at its unconstrained minimum. The weights are proportional to
  // that slope, so the earlier slope is kept, or else a stiffer penalty would have no effect.
  const double slope = norm(comm_, evaluation.functions->front().gradient);
  const bool keeps_slope = is_revised_ && (has_stiffened_ || slope == 0);
  slope_ = std::max(scale_from(slope, slope_), keeps_slope ? slope_ : 0);
  largest_slope_ = std::max(largest_slope_, slope_);
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    Penalty& penalty = penalties_[i];
    penalty.slope = slope_of(i, evaluation);
    penalty.weight = stiffness_ * slope_ / penalty.slope / penalty.slope;
  }
}

// A steep constraint's slope may have changed by orders of magnitude in the round. So progress is
// measured in the scale at its start, and the distance that is left in the scale at its end.
double Lagrangian::update(const Evaluation& evaluation) {
  double in_first_scale = 0;
  double distance = 0;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    Penalty& penalty = penalties_[i];
    const double next = penalty.weight * excess(i, (*evaluation.functions)[i + 1].value);
    const double gap = std::abs(next - penalty.multiplier) / penalty.weight;
    in_first_scale = std::max(in_first_scale, gap / penalty.slope);
    if (is_revised_) penalty.slope = slope_of(i, evaluation);
    distance = std::max(distance, gap / penalty.slope);
    penalty.multiplier = next;
  }
  has_stiffened_ = in_first_scale > last_distance_ / 4;
  if (has_stiffened_) stiffness_ *= 10;
  last_distance_ = distance;
  return distance;
}

double Lagrangian::violation(const Evaluation& evaluation) const {
  double distance = 0;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    const double over = std::abs(overshoot(i, evaluation));
    if (!(over > 0)) continue;
    const double slope = norm(comm_, (*evaluation.functions)[i + 1].gradient);
    distance = std::max(distance, over / std::max(slope, over));
  }
  return distance;
}

Lagrangian::SquaredViolation Lagrangian::squared_violation(const Evaluation& evaluation) const {
  SquaredViolation found{0, std::vector<double>(evaluation.point.size())};
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    const double scaled = overshoot(i, evaluation) / penalties_[i].slope;
    const std::vector<double>& gradient = (*evaluation.functions)[i + 1].gradient;
    found.value += scaled * scaled;
    for (std::size_t k = 0; k < gradient.size(); ++k)
      found.downhill[k] -= scaled / penalties_[i].slope * gradient[k];
  }
  return found;
}

// With a far larger reference, a descent would converge before the penalties had any effect.
double Lagrangian::reference_slope() const {
  return is_revised_ ? std::min(largest_slope_, stiffness_ * slope_) : largest_slope_;
}

bool Lagrangian::is_exhausted() const { return stiffness_ > most_stiffness; }

}  // namespace igrad
