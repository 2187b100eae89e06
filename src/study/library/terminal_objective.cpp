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

/// Turns derivatives by the primitive variables into derivatives by the conserved state and the gas
/// parameters. It takes one tangent for each component of the state and each gas parameter.
void add_to_adjoint(const Flow& flow, const Field& by_primitives, Adjoint& adjoint) {
  const Field& state = flow.state();
  const Space& space = state.space();
  const int nodes = space.nodes_per_cell();
  const auto seeded = [&](const Field& tangent, const GasParameters<double>& gas_tangent) {
    const Field change =
        primitive_tangent(state, flow.equations()->coefficients.gas, tangent, gas_tangent);
    Field product(space, 1);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      for (int i = 0; i < state.components() * nodes; ++i) {
        product[batch][i % nodes] += by_primitives[batch][i] * change[batch][i];
      }
    }
    return product;
  };

  Field tangent(space, state.components());
  GasParameters<double> by_gas = {};
  for (std::size_t i = 0; i < by_gas.size(); ++i) {
    GasParameters<double> unit = {};
    unit[i] = 1;
    const double total = integrals_of(seeded(tangent, unit)).front();
    by_gas[i] = rank_in(space.comm()) == 0 ? total : 0;
  }
  Field by_state(space, state.components());
  for (int first = 0; first < state.components() * nodes; first += nodes) {
    tangent.set_zero();
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      std::fill_n(tangent[batch] + first, nodes, broadcast(1.0));
    }
    const Field product = seeded(tangent, {});
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      std::copy_n(product[batch], nodes, by_state[batch] + first);
    }
  }
  adjoint.add_terminal(state, by_state, by_gas);
}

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
      !is_finite(derivatives.velocity) || !is_finite(derivatives.pressure)) {
    fail(ErrorKind::solver, "the terminal objective has given numbers that are not finite");
  }
  return share;
}

}  // namespace

void add_terminal_objective(const Flow& flow, const TerminalObjective& objective,
                            Solution& solution, Adjoint* adjoint) {
  const Space& space = flow.state().space();
  FlowValues derivatives = zero_values(space);
  double share = 0;
  collectively(space.comm(), [&] { share = call(objective, solution, derivatives); });
  solution.objective += sum_over_ranks(space.comm(), share);
  if (adjoint == nullptr) return;

  std::vector<double> gradient =
      node_values(space, derivatives, "the terminal objective's derivative");
  const std::size_t nodes = space.nodes_per_cell();
  const std::size_t cell_size = nodes * flow.state().components();
  const std::vector<double> masses = node_masses(space);
  for (std::size_t i = 0; i < gradient.size(); ++i) {
    gradient[i] /= masses[i / cell_size * nodes + i % nodes];
  }
  add_to_adjoint(flow, field_of(space, flow.state().components(), gradient), *adjoint);
}

}  // namespace igrad
