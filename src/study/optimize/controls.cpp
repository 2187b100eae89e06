#include "study/optimize/controls.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "case/load.hpp"

namespace igrad {
namespace {

constexpr double huge = 1e9;

/// TAO's projection of the gradient cancels to 0 between bounds that are very far away.
double opened_if_huge(double limit) {
  return std::abs(limit) < huge ? limit
                                : std::copysign(std::numeric_limits<double>::infinity(), limit);
}

/// The range; or where that is open or huge, the size of the start or of its distance from a bound.
double scale_of(const Bound& bound, double start) {
  double size = std::abs(start);
  for (const double distance : {start - bound.low, bound.high - start}) {
    if (size == 0 && distance < huge) size = distance;
  }
  if (size == 0) size = 1;
  const double range = bound.high - bound.low;
  return range <= 1e3 * std::max(size, 1.0) ? range : size;
}

bool shapes_initial_state(const Case& setup, int parameter) {
  const auto uses = [&](const Expression& expression) {
    return expression.uses_parameter(parameter);
  };
  return uses(setup.smoothing) || std::any_of(setup.initial.begin(), setup.initial.end(), uses);
}

}  // namespace

std::vector<int> parameters_to_optimize(const Case& setup) {
  const OptimizeSettings& settings = setup.optimize;
  if (settings.bounds.empty() && settings.fields.empty()) {
    fail(ErrorKind::bad_input,
         "{}: there is nothing to vary. Give parameters a range under [optimize.bounds], as in "
         "A = [0, 10], or set optimize.field",
         setup.file_name);
  }
  if (!settings.fields.empty() && setup.refine.levels > 0) {
    fail(ErrorKind::bad_input,
         "{}: a whole field is varied on a uniform mesh only. Remove refine.levels, or vary "
         "parameters",
         setup.where("optimize.field"));
  }
  std::vector<int> wrt;
  for (const Bound& bound : settings.bounds) {
    const std::string& name = setup.parameter_names[bound.parameter];
    const std::string where = setup.where("optimize.bounds." + name);
    const double start = setup.parameter_values[bound.parameter];
    if (start < bound.low || start > bound.high) {
      fail(ErrorKind::bad_input,
           "{}: the start, {} = {}, is outside [{}, {}]. Change parameters.{} or its bounds", where,
           name, start, bound.low, bound.high, name);
    }
    if (!settings.fields.empty() && shapes_initial_state(setup, bound.parameter)) {
      fail(ErrorKind::bad_input,
           "{}: {} shapes the initial state, which under optimize.field is only where the search "
           "starts. Remove these bounds, or optimize.field",
           where, name);
    }
    wrt.push_back(bound.parameter);
  }
  return wrt;
}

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

std::vector<double> Controls::shared(std::span<const double> entries) const {
  std::vector<double> values(scales_.size());
  std::copy_n(entries.begin(), own_parameters_, values.begin());
  sum_over_ranks(comm_, values);
  return values;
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
  NamedValues named;
  for (const double value : shared(values)) {
    named.emplace_back(setup_.parameter_names[setup_.optimize.bounds[named.size()].parameter],
                       value);
  }
  return named;
}

Case Controls::case_at(std::span<const double> point) const {
  std::vector<std::string> overrides;
  for (const auto& [name, value] : parameters_at(point)) {
    overrides.push_back(parameter_override(name, value));
  }
  // A line search takes the solves' errors for part of the objective.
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
  const std::vector<double> scaled = shared(gradient);
  NamedValues named;
  for (std::size_t i = 0; i < scaled.size(); ++i) {
    named.emplace_back(setup_.parameter_names[setup_.optimize.bounds[i].parameter],
                       scaled[i] / scales_[i]);
  }
  return named;
}

}  // namespace igrad
