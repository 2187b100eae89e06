#include "study/optimize/controls.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/parallel.hpp"
#include "case/load.hpp"
#include "case/overrides.hpp"

namespace igrad {
namespace {

constexpr double huge = 1e9;

/// Very distant bounds count as infinite, since TAO's projected gradient would cancel to 0.
double opened_if_huge(double limit) {
  return std::abs(limit) < huge ? limit
                                : std::copysign(std::numeric_limits<double>::infinity(), limit);
}

/// A parameter's scale is the width of its bounds. If they are open or very wide, the scale is the
/// size of the starting value, or else the distance of that value from a bound.
double scale_of(const Bound& bound, double start) {
  double size = std::abs(start);
  for (const double distance : {start - bound.low, bound.high - start}) {
    if (size == 0 && distance < huge) size = distance;
  }
  if (size == 0) size = 1;
  const double range = bound.high - bound.low;
  return range <= 1e3 * std::max(size, 1.0) ? range : size;
}

}  // namespace

Controls::Controls(MPI_Comm comm, const Case& setup)
    : comm_(comm),
      setup_(setup),
      own_parameters_(rank_in(comm) == 0 ? setup.optimize.bounds.size() : 0) {
  for (const Bound& bound : setup.optimize.bounds) {
    const double start = setup.parameter_values[bound.parameter];
    scales_.push_back(scale_of(bound, start));
    if (own_parameters_ == 0) continue;
    lower_.push_back(opened_if_huge((bound.low - start) / scales_.back()));
    upper_.push_back(opened_if_huge((bound.high - start) / scales_.back()));
  }
  if (setup.optimize.fields.empty()) return;
  field_.emplace(comm, setup);
  const std::size_t size = own_parameters_ + field_->cell_count() * field_->variables_per_cell();
  lower_.resize(size, -std::numeric_limits<double>::infinity());
  upper_.resize(size, std::numeric_limits<double>::infinity());
}

NamedValues Controls::named_on_all_ranks(std::vector<double> values) const {
  values.resize(scales_.size());
  sum_over_ranks(comm_, values);
  NamedValues named;
  for (std::size_t i = 0; i < values.size(); ++i)
    named.emplace_back(setup_.parameter_names[setup_.optimize.bounds[i].parameter], values[i]);
  return named;
}

NamedValues Controls::parameters_at(std::span<const double> point) const {
  std::vector<double> values(own_parameters_);
  for (std::size_t i = 0; i < own_parameters_; ++i) {
    const Bound& bound = setup_.optimize.bounds[i];
    const double value = setup_.parameter_values[bound.parameter] + scales_[i] * point[i];
    // A bound is met exactly, whatever the rounding.
    values[i] = point[i] <= lower_[i]   ? bound.low
                : point[i] >= upper_[i] ? bound.high
                                        : std::clamp(value, bound.low, bound.high);
  }
  return named_on_all_ranks(values);
}

Case Controls::case_at(std::span<const double> point) const {
  std::vector<std::string> overrides;
  for (const auto& [name, value] : parameters_at(point)) {
    overrides.push_back(parameter_override(name, value));
  }
  // The solves are tightened, since a line search mistakes their errors for part of the objective.
  if (!setup_.origins.contains("elliptic.tolerance")) {
    overrides.emplace_back("elliptic.tolerance=1e-9");
  }
  Case trial = overridden(setup_, overrides);
  if (field_) field_->apply(point.subspan(own_parameters_), trial);
  return trial;
}

std::vector<double> Controls::gradient_of(const NamedValues& by_parameters,
                                          std::span<const double> by_initial_state) const {
  std::vector<double> gradient(lower_.size());
  for (std::size_t i = 0; i < own_parameters_; ++i) {
    gradient[i] = scales_[i] * by_parameters[i].second;
  }
  if (field_) {
    field_->pull_back(by_initial_state, std::span(gradient).subspan(own_parameters_));
  }
  return gradient;
}

NamedValues Controls::parameter_gradient(std::span<const double> gradient) const {
  std::vector<double> values(own_parameters_);
  for (std::size_t i = 0; i < own_parameters_; ++i) values[i] = gradient[i] / scales_[i];
  return named_on_all_ranks(values);
}

}  // namespace igrad
