#include "study/library/library_fields.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "physics/layout.hpp"
#include "state/derived_fields.hpp"
#include "study/run/node_values.hpp"

namespace igrad {
namespace {

std::size_t own_node_count(const Space& space) {
  return space.mesh().cells().size() * space.nodes_per_cell();
}

/// Calls visit(number, its place among node_values()) for each number of the flow.
void for_each_number(const Space& space, auto& flow, const auto& visit) {
  const std::size_t nodes = space.nodes_per_cell();
  const std::size_t dimension = space.dimension();
  for (std::size_t node = 0; node < own_node_count(space); ++node) {
    const std::size_t first = node / nodes * component_count(dimension) * nodes + node % nodes;
    visit(flow.density[node], first);
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      visit(flow.velocity[node * dimension + axis], first + (1 + axis) * nodes);
    }
    visit(flow.pressure[node], first + energy_component(dimension) * nodes);
  }
}

FlowValues zero_values(const Space& space) {
  const std::size_t nodes = own_node_count(space);
  return {std::vector<double>(nodes), std::vector<double>(nodes * space.dimension()),
          std::vector<double>(nodes)};
}

/// The chain rule from the primitive variables, by one tangent for each of their arguments.
void add_to_adjoint(const FlowStepper& flow, const Field& by_primitives, AdjointStepper& adjoint) {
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

NodeSet nodes_of(const Space& space) {
  Field volumes(space, 1);
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    for (int node = 0; node < space.nodes_per_cell(); ++node)
      volumes[batch][node] = space.volume(batch, node);
  }
  const Box& box = space.mesh().box();
  const auto by_axis = [&](const auto& values) {
    return std::vector(values.begin(), values.begin() + box.dimension);
  };
  NodeSet nodes{box.dimension,        {},
                node_values(volumes), space.basis().size() - 1,
                by_axis(box.origin),  by_axis(box.size),
                by_axis(box.periodic)};
  for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
    for (int node = 0; node < space.nodes_per_cell(); ++node) {
      const Point position = space.position(cell, node);
      nodes.positions.insert(nodes.positions.end(), position.begin(),
                             position.begin() + space.dimension());
    }
  }
  return nodes;
}

FlowValues flow_values_of(const Space& space, std::span<const double> values) {
  FlowValues flow = zero_values(space);
  for_each_number(space, flow, [&](double& number, std::size_t place) { number = values[place]; });
  return flow;
}

std::vector<double> node_values(const Space& space, const FlowValues& values, const char* subject) {
  const std::size_t nodes = own_node_count(space);
  collectively(space.comm(), [&] {
    if (values.density.size() == nodes && values.pressure.size() == nodes &&
        values.velocity.size() == nodes * space.dimension()) {
      return;
    }
    fail(ErrorKind::bad_input,
         "{} has {}, {} and {} numbers for density, velocity and pressure on rank {}, whose nodes "
         "need {}, {} and {}",
         subject, values.density.size(), values.velocity.size(), values.pressure.size(),
         rank_in(space.comm()), nodes, nodes * space.dimension(), nodes);
  });
  std::vector<double> joined(nodes * component_count(space.dimension()));
  for_each_number(space, values, [&](double number, std::size_t place) { joined[place] = number; });
  return joined;
}

std::vector<Quantity> fill_absent_fields(const Space& space, FlowValues& values) {
  std::vector<Quantity> given;
  const FlowValues zeros = zero_values(space);
  for (const auto& [quantity, field] : {std::pair(Quantity::density, &FlowValues::density),
                                        {Quantity::velocity, &FlowValues::velocity},
                                        {Quantity::pressure, &FlowValues::pressure}}) {
    if (max_over_ranks(space.comm(), (values.*field).empty() ? 0 : 1) > 0) {
      given.push_back(quantity);
    } else {
      values.*field = zeros.*field;
    }
  }
  return given;
}

void finish_solution(const FlowStepper& flow, const TerminalObjective& objective,
                     Solution& solution, AdjointStepper* adjoint) {
  const Space& space = flow.state().space();
  solution.final_nodes = nodes_of(space);
  solution.final_state = flow_values_of(
      space, node_values(primitive_state(flow.state(), flow.equations()->coefficients.gas)));
  if (!objective) return;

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
