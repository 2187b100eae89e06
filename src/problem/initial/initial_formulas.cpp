#include "problem/initial/initial_formulas.hpp"

#include "expression/symbol.hpp"

namespace igrad {
namespace {

/// Arrays of shares may be disturbed, for a finite difference. Those of a result overshoot.
constexpr double slack_of_arrays = 0.01;
constexpr double slack_of_results = 1;

Expression combined(Opcode opcode, const Expression& a, const Expression& b) {
  Graph graph;
  return graph.extract(graph.apply(opcode, {graph.insert(a), graph.insert(b)}));
}

/// Fills the part of each node's volume that a remap leaves. A remap has no gas but its own.
void add_surroundings(const Case& setup, const FieldSource& source, StateExpressions& conserved) {
  if (!setup.remap->has_surroundings) return;
  const StateExpressions around = initial_conserved_state(setup);
  Graph graph;
  const Symbol rest = {&graph, graph.leaf(Opcode::variable, static_cast<int>(uncovered_variable))};
  for (int c = 0; c < std::ssize(conserved); ++c) {
    const int carried = c - setup.first_carried();
    const bool is_held = carried < 0 || source.has(carried_quantity(carried));
    // A tracer that the file lacks is the case's own everywhere, and so follows the whole density.
    if (!is_held && setup.composition.is_tracer(carried)) {
      conserved[c] = combined(Opcode::multiply, setup.initial[c], conserved.front());
      continue;
    }
    const Symbol stored = {&graph, graph.insert(is_held ? conserved[c] : 0.0)};
    const Symbol own = rest * Symbol{&graph, graph.insert(around[c])};
    conserved[c] = (stored + select(combine(Opcode::less, 0.0, rest), own, 0.0)).expression();
  }
}

}  // namespace

// To put a gas into a stored flow must keep that flow's pressure, and not its energy.
bool starts_from_conserved(const Case& setup, const FieldSource& source) {
  for (int gas = 0; !setup.remap && gas < setup.composition.gas_count(); ++gas) {
    if (!source.has(carried_quantity(gas)) &&
        setup.initial[setup.first_carried() + gas].constant() != 0.0)
      return false;
  }
  return source.has_all(conserved_quantities);
}

InitialFormulas::InitialFormulas(const Case& setup, const FieldSource* source)
    : form{setup.has_initial_temperature}, given(setup.initial) {
  const Composition& composition = setup.composition;
  const bool is_conserved = source != nullptr && starts_from_conserved(setup, *source);
  const StateExpressions variables = state_of_variables(setup);
  const auto take = [&](Quantity quantity) {
    if (source == nullptr || !source->has(quantity)) return false;
    quantities.push_back(quantity);
    const int first = first_component_of(quantity, setup.box.dimension);
    std::copy_n(&variables[first], is_vector(quantity) ? setup.box.dimension : 1, &given[first]);
    return true;
  };
  for (const Quantity quantity : is_conserved ? conserved_quantities : primitive_quantities) {
    if (take(quantity) && quantity == Quantity::density) form.has_temperature = false;
  }
  for (int i = 0; i < composition.count(); ++i) {
    const bool is_held = take(carried_quantity(i));
    Expression& own = given[setup.first_carried() + i];
    if (!composition.is_tracer(i)) {
      if (!is_held) continue;
      // The shares come first. A source that also has a gas's density is a computed flow.
      form.share_slack = composition.is_share(i) ? slack_of_arrays : slack_of_results;
      if (!composition.is_share(i)) form.partial_densities |= 1U << (i - composition.gas_count());
    } else if (const bool is_mass = is_held && source->has_tracer_masses();
               is_mass != is_conserved) {
      own = combined(is_mass ? Opcode::divide : Opcode::multiply, own, given.front());
    }
  }
  conserved = is_conserved ? given : conserved_state(setup, completed_state(setup, given, form));
  if (source != nullptr && setup.remap) add_surroundings(setup, *source, conserved);
  if (is_conserved) given = primitive_state(setup, conserved);
}

}  // namespace igrad
