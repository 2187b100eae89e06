#include "study/library/weights.hpp"

#include <cmath>

#include "base/error.hpp"
#include "case/measurements.hpp"
#include "expression/suggestion.hpp"
#include "study/library/library_fields.hpp"
#include "study/library/library_runtime.hpp"

namespace igrad {
namespace {

void require_shared(MPI_Comm comm, const Weights& weights) {
  std::string own;
  bool is_finite = true;
  const auto add = [&](const std::string& name, std::span<const double> numbers) {
    own += name;
    for (const double number : numbers) {
      own += fmt::format(" {}", number + 0.0);
      is_finite = is_finite && std::isfinite(number);
    }
  };
  add("", {&weights.objective, 1});
  for (const auto& [name, weight] : weights.integrals) add(name, {&weight, 1});
  for (const auto& [name, trace] : weights.gauges) add(name, trace);
  require_same_on_all_ranks(
      comm, own,
      "weights: those of the objective, the integrals and the gauges differ between the ranks. "
      "Every rank must form the same loss from these");
  if (!is_finite) fail(ErrorKind::bad_input, "weights: they must be finite");
}

}  // namespace

void apply_weights(MPI_Comm comm, const Weights& weights, Case& setup) {
  require_shared(comm, weights);
  reweigh_objective(setup, weights.objective, weights.integrals);
  std::vector<std::string> columns;
  for (const Integral& gauge : setup.gauges) columns.push_back(gauge.name);
  auto& rows = setup.objective->gauge_weights;
  for (const auto& [name, trace] : weights.gauges) {
    const auto column = std::ranges::find(columns, name) - columns.begin();
    if (column == std::ssize(columns)) {
      fail(ErrorKind::bad_input, "weights: {} is not a column of a gauge of {}{}", in_quotes(name),
           setup.file_name, suggestion(name, columns));
    }
    rows.resize(std::max(rows.size(), trace.size()), std::vector<double>(columns.size()));
    for (std::size_t step = 0; step < trace.size(); ++step) rows[step][column] = trace[step];
  }
}

TerminalObjective weighted_terminal(const Flow& flow, const Weights& weights,
                                    const TerminalObjective& own) {
  FlowValues factors = weights.final_state;
  fill_absent_fields(flow.setup(), flow.state().space(), factors);
  node_values(flow.setup(), flow.state().space(), factors, "weights: the final state");
  return [&, factors](const NodeSet& nodes, const FlowValues& state, FlowValues& derivatives) {
    double sum =
        own && weights.objective != 0 ? weights.objective * own(nodes, state, derivatives) : 0;
    const auto weigh = [&](const auto& own_factors, const auto& values, auto& slopes) {
      for (std::size_t i = 0; i < own_factors.size(); ++i) {
        sum += own_factors[i] * values[i];
        slopes.at(i) = weights.objective * slopes.at(i) + own_factors[i];
      }
    };
    for (const auto field : {&FlowValues::density, &FlowValues::velocity, &FlowValues::pressure})
      weigh(factors.*field, state.*field, derivatives.*field);
    for (const auto& [name, own_factors] : factors.composition)
      weigh(own_factors, state.composition.at(name), derivatives.composition[name]);
    return sum;
  };
}

double weighted_gauges(const Weights& weights, const Traces& gauges) {
  double sum = 0;
  for (const auto& [name, factors] : weights.gauges) {
    const std::vector<double>& trace = gauges.at(name);
    if (factors.size() != trace.size()) {
      fail(ErrorKind::bad_input, "weights: {} has {} numbers, but needs {}: one for {}", name,
           factors.size(), trace.size(),
           trace.size() == 1 ? "the steady flow" : "the initial state and each step");
    }
    // A value without weight need not be finite.
    for (std::size_t step = 0; step < trace.size(); ++step)
      sum += factors[step] != 0 ? factors[step] * trace[step] : 0;
  }
  return sum;
}

}  // namespace igrad
