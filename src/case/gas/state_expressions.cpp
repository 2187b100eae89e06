#include "case/gas/state_expressions.hpp"

#include <numeric>

#include "case/gas/gas_model.hpp"
#include "expression/folding.hpp"

namespace igrad {
namespace {

Expression variable(int index) {
  Graph graph;
  return graph.extract(graph.leaf(Opcode::variable, index));
}

/// Without the terms that gases of a simple kind leave at 0.
Expression finished(const Symbol& value) { return with_fixed(value.expression(), {}); }

/// A state in a graph of its own.
class SymbolicState {
 public:
  SymbolicState(const Case& setup, const StateExpressions& state)
      : model(setup, graph_), setup_(setup) {
    for (const Expression& value : state) values.push_back({&graph_, graph_.insert(value)});
  }
  SymbolicState(const SymbolicState&) = delete;
  SymbolicState& operator=(const SymbolicState&) = delete;

  Symbol& density() { return values.front(); }
  /// The momentum or the velocity.
  std::span<Symbol> motion() { return std::span(values).subspan(1, setup_.box.dimension); }
  /// The energy or the pressure.
  Symbol& last() { return values[setup_.first_carried() - 1]; }
  std::span<Symbol> carried() { return std::span(values).subspan(setup_.first_carried()); }
  std::span<Symbol> tracers() { return carried().subspan(setup_.composition.tracer(0)); }
  Matter matter() { return {density(), carried()}; }

  Symbol squared_motion() {
    Symbol sum = motion()[0] * motion()[0];
    for (const Symbol& part : motion().subspan(1)) sum += part * part;
    return sum;
  }
  /// Of a conserved state, per volume.
  Symbol internal_energy() { return last() - 0.5 * squared_motion() / density(); }

  [[nodiscard]] StateExpressions expressions() const {
    StateExpressions result;
    for (const Symbol& value : values) result.push_back(finished(value));
    return result;
  }

 private:
  Graph graph_;

 public:
  const GasModel model;
  std::vector<Symbol> values;

 private:
  const Case& setup_;
};

/// The state as a case's own expressions see it: primitive, but with the energy.
StateExpressions seen_state(const Case& setup, Variable last) {
  StateExpressions state = state_of_variables(setup);
  state[setup.first_carried() - 1] = variable(static_cast<int>(last));
  return state;
}

Symbol seen_internal_energy(SymbolicState& state) {
  return state.last() - 0.5 * state.density() * state.squared_motion();
}

}  // namespace

int variable_of_component(int component, int dimension) {
  if (component <= dimension) return static_cast<int>(Variable::rho) + component;
  return component == dimension + 1 ? static_cast<int>(Variable::E)
                                    : carried_variable(component - dimension - 2);
}

StateExpressions state_of_variables(const Case& setup) {
  StateExpressions state;
  for (int c = 0; c < setup.state_components(); ++c)
    state.push_back(variable(variable_of_component(c, setup.box.dimension)));
  return state;
}

StateExpressions completed_state(const Case& setup, const StateExpressions& given,
                                 const GivenForm& form) {
  const Composition& composition = setup.composition;
  if (!form.has_temperature && composition.gases.empty()) return given;
  SymbolicState state(setup, given);
  const std::vector<Symbol> densities =
      form.has_temperature
          ? state.model.partial_densities_at(state.last(), state.density(), state.carried())
          : state.model.partial_densities(state.matter(), state.last());
  if (form.has_temperature)
    state.density() = std::accumulate(densities.begin() + 1, densities.end(), densities.front());
  Symbol rest = state.density().like(1.0);
  Symbol least = rest;
  for (int gas = 0; gas < composition.gas_count(); ++gas) {
    if ((form.partial_densities >> gas) % 2 == 0)
      state.carried()[composition.partial_density(gas)] = densities[1 + gas];
    rest = rest - state.carried()[gas];
    least = combine(Opcode::min, least, state.carried()[gas]);
  }
  if (form.share_slack) {
    state.last() =
        select(combine(Opcode::less, -*form.share_slack, combine(Opcode::min, least, rest)),
               state.last(), not_a_number);
  }
  return state.expressions();
}

StateExpressions conserved_state(const Case& setup, const StateExpressions& primitives) {
  SymbolicState state(setup, primitives);
  state.last() = state.model.internal_energy(state.matter(), state.last());
  for (Symbol& part : state.motion()) {
    const Symbol velocity = part;
    part = state.density() * velocity;
    state.last() += 0.5 * part * velocity;
  }
  for (Symbol& tracer : state.tracers()) tracer = state.density() * tracer;
  return state.expressions();
}

StateExpressions primitive_state(const Case& setup, const StateExpressions& conserved) {
  SymbolicState state(setup, conserved);
  state.last() = state.model.pressure(state.matter(), state.internal_energy());
  for (Symbol& part : state.motion()) part = part / state.density();
  for (Symbol& tracer : state.tracers()) tracer = tracer / state.density();
  return state.expressions();
}

StateExpressions initial_conserved_state(const Case& setup) {
  return conserved_state(setup,
                         completed_state(setup, setup.initial, {setup.has_initial_temperature}));
}

std::vector<Expression> outside_of(const Case& setup, const BoundaryCondition& condition,
                                   const StateExpressions& given) {
  if (condition.type == BoundaryCondition::Type::outflow) {
    std::vector<Expression> values = given;
    values.resize(given.size() + 3);
    return values;
  }
  std::vector<Expression> values = completed_state(setup, given, {condition.has_temperature});
  StateExpressions at_rest = values;
  std::fill_n(&at_rest[1], setup.box.dimension, 0.0);
  at_rest = conserved_state(setup, at_rest);
  std::copy(at_rest.begin() + setup.first_carried(), at_rest.end(),
            values.begin() + setup.first_carried());
  std::ranges::copy(local_gas_of(setup, at_rest), std::back_inserter(values));
  return values;
}

std::vector<Expression> local_gas_of(const Case& setup, const StateExpressions& conserved) {
  SymbolicState state(setup, conserved);
  std::vector<Expression> parameters;
  for (const Symbol& value : state.model.local_gas(state.matter(), state.internal_energy()))
    parameters.push_back(finished(value));
  return parameters;
}

std::vector<Expression> thermal_state(const Case& setup, const StateExpressions& conserved) {
  SymbolicState state(setup, conserved);
  state.last() = state.last() - state.model.cold_energy(state.matter());
  state.values.resize(setup.first_carried());
  return state.expressions();
}

Expression bulk_modulus_of(const Case& setup, const StateExpressions& conserved) {
  SymbolicState state(setup, conserved);
  const Symbol energy = state.internal_energy();
  const Symbol modulus = state.model.bulk_modulus(state.matter(), energy);
  if (!setup.gases.front().pressure) return finished(modulus);
  return finished(select(combine(Opcode::less, state.model.cold_energy(state.matter()), energy),
                         modulus, not_a_number));
}

std::vector<Expression> fluid_of(const Case& setup, const StateExpressions& conserved) {
  SymbolicState state(setup, conserved);
  const Diffusion diffusion = state.model.diffusion(state.matter(), state.internal_energy());
  std::vector<Expression> values;
  for (const Symbol& part : state.motion()) values.push_back(finished(part / state.density()));
  for (const Symbol& value : {diffusion.temperature, diffusion.viscosity, diffusion.conductivity})
    values.push_back(finished(value));
  return values;
}

Expression diffusivity_of(const Case& setup, const StateExpressions& conserved) {
  SymbolicState state(setup, conserved);
  return finished(state.model.diffusion(state.matter(), state.internal_energy()).fastest);
}

Expression sloped_quantity_of(const Case& setup, const StateExpressions& conserved, int quantity) {
  SymbolicState state(setup, conserved);
  const std::string_view name = sloped_names.at(quantity);
  if (name == "rho") return conserved.front();
  if (name != "p" && name != "T") return finished(state.values[quantity] / state.density());
  const Symbol pressure = state.model.pressure(state.matter(), state.internal_energy());
  return finished(name == "p" ? pressure : state.model.temperature(state.matter(), pressure));
}

Expression mach_number_in(const Case& setup) {
  // This speed is lost in any other, and keeps the root's derivative finite in gas at rest.
  constexpr double tiny_speed = 0x1p-300;
  const bool is_uniform = setup.has_uniform_gas();
  SymbolicState state(setup, seen_state(setup, is_uniform ? Variable::p : Variable::E));
  const Symbol speed =
      call(Opcode::sqrt, state.squared_motion() + tiny_speed * tiny_speed) - tiny_speed;
  const auto symbol = [&](const Expression& value) {
    return Symbol{speed.graph, speed.graph->insert(value)};
  };
  // A window averages each variable by itself, and the pressure is then the better one to use.
  const Symbol modulus =
      is_uniform ? symbol(setup.gases[0].gamma) * (state.last() + symbol(setup.gases[0].p_inf))
                 : state.model.bulk_modulus(state.matter(), seen_internal_energy(state));
  return finished(speed / call(Opcode::sqrt, modulus / state.density()));
}

Expression temperature_in(const Case& setup) {
  SymbolicState state(setup, seen_state(setup, Variable::p));
  return finished(state.model.temperature(state.matter(), state.last()));
}

Expression specific_energy_in(const Case& setup) {
  SymbolicState state(setup, seen_state(setup, Variable::E));
  return finished(seen_internal_energy(state) / state.density());
}

Expression carried_in_expressions(int carried) { return variable(carried_variable(carried)); }

}  // namespace igrad
