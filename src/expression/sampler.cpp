#include "expression/sampler.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {
namespace {

constexpr int time_coordinate = variable_count;
constexpr int density_coordinate = static_cast<int>(Variable::rho);

/// The state's scale is linear below smallest_state, and ends at largest_state.
constexpr double smallest_state = 1e-30;
constexpr double largest_state = 1e30;

/// Whether a coordinate is a quantity of the flow, and not a position or the time.
bool is_quantity(int coordinate) {
  return coordinate >= density_coordinate && coordinate != time_coordinate;
}

double to_scale(double state) { return std::asinh(state / smallest_state); }
double from_scale(double coordinate) { return smallest_state * std::sinh(coordinate); }

}  // namespace

Sampler::Sampler(const Region& domain) {
  for (int axis = 0; axis < time_axis; ++axis) {
    low_[axis] = domain[axis].low;
    high_[axis] = domain[axis].high;
  }
  for (int i = density_coordinate; i < variable_count; ++i) {
    high_[i] = to_scale(largest_state);
    low_[i] = i == density_coordinate ? to_scale(smallest_state) : -high_[i];
  }
  low_[time_coordinate] = domain[time_axis].low;
  high_[time_coordinate] = domain[time_axis].high;
}

// The standard's distributions differ between libraries; its generators do not.
double Sampler::uniform() { return static_cast<double>(generator_() >> 11U) * 0x1p-53; }

std::vector<int> Sampler::coordinates(const Expression& expression) const {
  std::vector<int> used;
  for (int i = 0; i <= time_coordinate; ++i) {
    const bool is_used =
        i == time_coordinate ? expression.uses_time() : expression.uses(static_cast<Variable>(i));
    if (is_used && low_[i] < high_[i]) used.push_back(i);
  }
  return used;
}

double Sampler::draw_coordinate(int coordinate) {
  if (coordinate != time_coordinate && is_mapped(static_cast<Variable>(coordinate))) return 0;
  if (coordinate != time_coordinate && is_carried(static_cast<Variable>(coordinate))) {
    // Shares and tracers mostly lie between 0 and 1, and overshoot a little.
    return to_scale(
        std::lerp(-0.1, 1.1, static_cast<double>(carried_generator_() >> 11U) * 0x1p-53));
  }
  if (!is_quantity(coordinate)) return std::lerp(low_[coordinate], high_[coordinate], uniform());
  // A state is mostly of order one, often as large or small as in SI units, and sometimes extreme.
  constexpr std::array<double, 6> spans = {10, 10, 10, 1e6, 1e6, largest_state};
  const double span = spans[index_below(spans.size())];
  const double magnitude = to_scale(std::pow(span, 2 * uniform() - 1));
  return coordinate != density_coordinate && uniform() < 0.3 ? -magnitude : magnitude;
}

InputPoint Sampler::draw() {
  InputPoint sample;
  for (int i = 0; i <= time_coordinate; ++i) sample[i] = draw_coordinate(i);
  return sample;
}

InputPoint Sampler::redraw_place_and_time(InputPoint sample) {
  for (int i = 0; i <= time_coordinate; ++i) {
    if (!is_quantity(i)) sample[i] = draw_coordinate(i);
  }
  return sample;
}

InputPoint Sampler::redraw(InputPoint sample, std::span<const int> coordinates) {
  const bool special = uniform() < 0.1;
  for (const int i : coordinates) {
    if (!special || i == density_coordinate) {
      sample[i] = draw_coordinate(i);
    } else {
      sample[i] = is_quantity(i) ? 0 : uniform() < 0.5 ? low_[i] : high_[i];
    }
  }
  return sample;
}

InputPoint Sampler::displace(InputPoint sample, std::span<const int> coordinates, double reach) {
  for (const int i : coordinates) {
    const double step = reach * (2 * uniform() - 1) * (high_[i] - low_[i]);
    sample[i] = std::clamp(sample[i] + step, low_[i], high_[i]);
  }
  return sample;
}

PointEvaluator::PointEvaluator(const Expression& expression, std::span<const double> parameters,
                               std::int64_t* work)
    : program_({expression}),
      parameters_(parameters),
      size_(std::ssize(expression.nodes())),
      work_(work) {
  for (int i = 0; i < variable_count; ++i) {
    if (expression.uses(static_cast<Variable>(i))) variables_.push_back(i);
  }
  // Compiling costs about as much as this many evaluations.
  if (work_ != nullptr) *work_ += 50 * size_;
}

double PointEvaluator::operator()(const InputPoint& sample) {
  InputPoint values = sample;
  Points point{.parameters = parameters_, .time = sample[time_coordinate]};
  for (const int i : variables_) {
    if (is_quantity(i)) values[i] = from_scale(sample[i]);
    point.variables[i] = &values[i];
  }
  program_.evaluate(point, std::array{result_.data()});
  if (work_ != nullptr) *work_ += size_;
  return result_.front();
}

}  // namespace igrad
