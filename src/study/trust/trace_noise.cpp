#include "study/trust/trace_noise.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "expression/graph.hpp"
#include "expression/sampler.hpp"

namespace igrad {
namespace {

/// The tolerated error, as a share of the sum of the series' absolute changes over the steps.
constexpr double most_slope_error = 0.01;

/// Lists the case's expressions that are evaluated at every time step.
std::vector<Expression> expressions_in_time(const Case& setup) {
  std::vector<Expression> found = setup.forcing;
  for (const auto& side : setup.sides) {
    for (const BoundaryCondition& condition : side)
      found.insert(found.end(), condition.values().begin(), condition.values().end());
  }
  if (!setup.objective) return found;
  for (const auto* integrals : {&setup.objective->running, &setup.objective->peak})
    std::ranges::transform(*integrals, std::back_inserter(found), &Integral::integrand);
  if (!setup.objective->gauge_weights.empty())
    std::ranges::transform(setup.gauges, std::back_inserter(found), &Integral::integrand);
  return found;
}

/// Compares Simpson's rule for the slope with the true change, in the steps that pass over rows.
/// Returns the longest of those steps, in the series' own time, if the rule errs too much.
std::optional<double> step_that_misses(const Series& series, const Expression& argument,
                                       const Flow& flow, std::int64_t steps) {
  const Box& box = flow.setup().box;
  PointEvaluator evaluator(argument, flow.setup().parameter_values);
  InputPoint centre = {};
  for (int axis = 0; axis < box.dimension; ++axis)
    centre[axis] = box.origin[axis] + box.size[axis] / 2;
  const auto time_after = [&](std::int64_t step) {
    centre.back() = flow.time_after(step);
    return evaluator(centre);
  };
  double changes = 0;
  double squared_errors = 0;
  double longest = 0;
  double to = time_after(0);
  for (std::int64_t step = 1; step <= steps; ++step) {
    const double from = std::exchange(to, time_after(step));
    const double change = series.at(to) - series.at(from);
    changes += std::abs(change);
    if (series.rows_between(from, to) < 2) continue;
    const double slopes = series.slope(from) + 4 * series.slope((from + to) / 2) + series.slope(to);
    squared_errors += std::pow((to - from) * slopes / 6 - change, 2);
    longest = std::max(longest, std::abs(to - from));
  }
  return std::sqrt(squared_errors) > most_slope_error * changes ? std::optional(longest)
                                                                : std::nullopt;
}

}  // namespace

std::vector<std::string> trace_noise_warnings(const Flow& flow, std::int64_t steps,
                                              std::span<const int> wrt) {
  const Case& setup = flow.setup();
  if (setup.series.empty()) return {};
  Graph graph;
  for (const Expression& expression : expressions_in_time(setup)) graph.insert(expression);
  std::map<int, std::string> by_series;
  for (const ExpressionNode& node : graph.nodes()) {
    if (node.opcode != Opcode::series || by_series.contains(node.index)) continue;
    const Expression argument = graph.extract(node.operands[0]);
    const auto shift = std::ranges::find_if(
        wrt, [&](int parameter) { return argument.uses_parameter(parameter); });
    if (shift == wrt.end() || !argument.uses_time()) continue;
    const std::optional<double> step = step_that_misses(*node.series, argument, flow, steps);
    if (!step) continue;
    by_series[node.index] = fmt::format(
        "{}: the slopes between its rows are too noisy for steps of {:.2g}, so the derivative by "
        "'{}' may be wrong, even in sign. Average the noise out by adding smoothing = {:.2g} "
        "beside file",
        setup.where(setup.series[node.index].key), *step, setup.parameter_names[*shift], 2 * *step);
  }
  std::vector<std::string> warnings;
  warnings.reserve(by_series.size());
  for (const auto& entry : by_series) warnings.push_back(entry.second);
  return warnings;
}

}  // namespace igrad
