#include "study/optimize/lagrangian.hpp"

#include <algorithm>
#include <limits>

namespace igrad {
namespace {

// A penalty's curvature along its gradient, over the objective's slope.
constexpr double first_stiffness = 100;
constexpr double most_stiffness = 1e7;

/// A gradient's norm, which may fall to 0 at one point without being the function's scale.
double scale_from(double norm, double before) {
  const double scale = std::max(norm, 0.01 * before);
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

double Lagrangian::norm_of(const Sample::Term& term) const {
  return std::sqrt(dot(comm_, term.gradient, term.gradient));
}

// Where the gradient is flat, the limit is taken to lie a unit away.
double Lagrangian::slope_of(std::size_t constraint, const Sample& sample) const {
  const Sample::Term& term = (*sample.terms)[constraint + 1];
  const double before = penalties_[constraint].slope;
  const Constraint& range = constraints_[constraint];
  const double margin =
      std::min(std::abs(term.value - range.min), std::abs(term.value - range.max));
  const double slope = std::max(norm_of(term), std::isfinite(margin) ? margin : 0);
  if (!is_revised_) return scale_from(norm_of(term), before);
  return slope > 0 ? slope : before > 0 ? before : 1;
}

double Lagrangian::overshoot(std::size_t constraint, const Sample& sample) const {
  const double value = (*sample.terms)[constraint + 1].value;
  return value - std::clamp(value, constraints_[constraint].min, constraints_[constraint].max);
}

double Lagrangian::excess(std::size_t constraint, double value) const {
  const Penalty& penalty = penalties_[constraint];
  const double shifted = value + (penalty.weight > 0 ? penalty.multiplier / penalty.weight : 0);
  return shifted - std::clamp(shifted, constraints_[constraint].min, constraints_[constraint].max);
}

Sample Lagrangian::combined(Sample sample) const {
  if (!sample.terms) return sample;
  sample.value = sample.terms->front().value;
  sample.gradient = sample.terms->front().gradient;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    const Sample::Term& term = (*sample.terms)[i + 1];
    const double over = excess(i, term.value);
    *sample.value += penalties_[i].weight * over * over / 2;
    for (std::size_t k = 0; k < sample.gradient.size(); ++k)
      sample.gradient[k] += penalties_[i].weight * over * term.gradient[k];
  }
  return sample;
}

void Lagrangian::weigh(const Sample& sample) {
  // At the objective's own minimum its slope vanishes, which must not undo a stiffer penalty.
  const double norm = norm_of(sample.terms->front());
  const bool keeps_slope = is_revised_ && (has_stiffened_ || norm == 0);
  slope_ = std::max(scale_from(norm, slope_), keeps_slope ? slope_ : 0);
  largest_slope_ = std::max(largest_slope_, slope_);
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    Penalty& penalty = penalties_[i];
    penalty.slope = slope_of(i, sample);
    penalty.weight = stiffness_ * slope_ / penalty.slope / penalty.slope;
  }
}

// A steep constraint's slope may have changed by orders of magnitude in the round. So progress is
// measured in the scale at its start, and the distance that is left in the scale at its end.
double Lagrangian::update(const Sample& sample) {
  double in_first_scale = 0;
  double distance = 0;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    Penalty& penalty = penalties_[i];
    const double next = penalty.weight * excess(i, (*sample.terms)[i + 1].value);
    const double gap = std::abs(next - penalty.multiplier) / penalty.weight;
    in_first_scale = std::max(in_first_scale, gap / penalty.slope);
    if (is_revised_) penalty.slope = slope_of(i, sample);
    distance = std::max(distance, gap / penalty.slope);
    penalty.multiplier = next;
  }
  has_stiffened_ = in_first_scale > last_distance_ / 4;
  if (has_stiffened_) stiffness_ *= 10;
  last_distance_ = distance;
  return distance;
}

double Lagrangian::violation(const Sample& sample) const {
  double distance = 0;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    const double over = std::abs(overshoot(i, sample));
    if (over > 0)
      distance = std::max(distance, over / std::max(norm_of((*sample.terms)[i + 1]), over));
  }
  return distance;
}

double Lagrangian::squared_violation(const Sample& sample) const {
  double sum = 0;
  for (std::size_t i = 0; i < penalties_.size(); ++i)
    sum += std::pow(overshoot(i, sample) / penalties_[i].slope, 2);
  return sum;
}

std::vector<double> Lagrangian::towards_constraints(const Sample& sample) const {
  std::vector<double> direction(sample.point.size());
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    const double factor = overshoot(i, sample) / penalties_[i].slope / penalties_[i].slope;
    for (std::size_t k = 0; k < direction.size(); ++k)
      direction[k] -= factor * (*sample.terms)[i + 1].gradient[k];
  }
  return direction;
}

// Against a far larger slope, a descent would not notice the penalties.
double Lagrangian::reference_slope() const {
  return is_revised_ ? std::min(largest_slope_, stiffness_ * slope_) : largest_slope_;
}

bool Lagrangian::is_exhausted() const { return stiffness_ > most_stiffness; }

}  // namespace igrad
