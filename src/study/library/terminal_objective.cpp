#include "study/library/terminal_objective.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "state/derived_fields.hpp"
#include "study/library/library_fields.hpp"
#include "study/run/node_values.hpp"

namespace igrad {
namespace {

double call(const TerminalObjective& objective, const Solution& solution, FlowValues& derivatives) {
  double share = 0;
  try {
    share = objective(solution.final_nodes, solution.final_state, derivatives);
  } catch (const Error&) {
    throw;
  } catch (const std::exception& failure) {
    fail(ErrorKind::solver, "the terminal objective has thrown: {}", failure.what());
  }
  const auto is_finite = [](const std::vector<double>& values) {
    return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
  };
  if (!std::isfinite(share) || !is_finite(derivatives.density) ||
      !is_finite(derivatives.velocity) || !is_finite(derivatives.pressure) ||
      !std::ranges::all_of(derivatives.composition,
                           [&](const auto& own) { return is_finite(own.second); })) {
    fail(ErrorKind::solver, "the terminal objective has given numbers that are not finite");
  }
  return share;
}

}  // namespace

void add_terminal_objective(const Flow& flow, const TerminalObjective& objective,
                            Solution& solution, Adjoint* adjoint) {
  const Space& space = flow.state().space();
  FlowValues derivatives = zero_values(flow.setup(), space);
  double share = 0;
  collectively(space.comm(), [&] { share = call(objective, solution, derivatives); });
  solution.objective += sum_over_ranks(space.comm(), share);
  if (adjoint == nullptr) return;

  std::vector<double> gradient =
      node_values(flow.setup(), space, derivatives, "the terminal objective's derivative");
  const std::size_t nodes = space.nodes_per_cell();
  const std::size_t cell_size = nodes * flow.state().components();
  const std::vector<double> masses = node_masses(space);
  for (std::size_t i = 0; i < gradient.size(); ++i) {
    gradient[i] /= masses[i / cell_size * nodes + i % nodes];
  }
  ParameterVector by_parameters(flow.setup());
  const Field by_state =
      conserved_gradient(flow.setup(), flow.state(),
                         field_of(space, flow.state().components(), gradient), by_parameters);
  adjoint->add_terminal(flow.state(), by_state, by_parameters);
}

}  // namespace igrad
