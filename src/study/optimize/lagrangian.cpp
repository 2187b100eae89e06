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

Lagrangian::Lagrangian(MPI_Comm comm, const std::vector<Constraint>& constraints)
    : comm_(comm),
      constraints_(constraints),
      penalties_(constraints.size()),
      stiffness_(first_stiffness),
      last_distance_(std::numeric_limits<double>::infinity()) {}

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
  const auto norm_of = [&](std::size_t term) {
    const std::vector<double>& gradient = (*sample.terms)[term].gradient;
    return std::sqrt(dot(comm_, gradient, gradient));
  };
  slope_ = scale_from(norm_of(0), slope_);
  largest_slope_ = std::max(largest_slope_, slope_);
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    Penalty& penalty = penalties_[i];
    penalty.slope = scale_from(norm_of(i + 1), penalty.slope);
    penalty.weight = stiffness_ * slope_ / penalty.slope / penalty.slope;
  }
}

double Lagrangian::update(const Sample& sample) {
  double distance = 0;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    Penalty& penalty = penalties_[i];
    const double next = penalty.weight * excess(i, (*sample.terms)[i + 1].value);
    distance =
        std::max(distance, std::abs(next - penalty.multiplier) / penalty.weight / penalty.slope);
    penalty.multiplier = next;
  }
  if (distance > last_distance_ / 4) stiffness_ *= 10;
  last_distance_ = distance;
  return distance;
}

double Lagrangian::violation(const Sample& sample) const {
  double distance = 0;
  for (std::size_t i = 0; i < penalties_.size(); ++i) {
    const double value = (*sample.terms)[i + 1].value;
    distance = std::max(
        distance, std::abs(value - std::clamp(value, constraints_[i].min, constraints_[i].max)) /
                      penalties_[i].slope);
  }
  return distance;
}

bool Lagrangian::is_exhausted() const { return stiffness_ > most_stiffness; }

}  // namespace igrad
