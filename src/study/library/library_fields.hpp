#pragma once

#include <span>
#include <vector>

#include "dg/field_source.hpp"
#include "igrad/igrad.hpp"
#include "time/adjoint_stepper.hpp"

namespace igrad {

// Between the library's arrays and the solver's fields.

NodeSet nodes_of(const Space& space);

/// From node_values() with the components of a state.
FlowValues flow_values_of(const Space& space, std::span<const double> values);
/// The other way. Arrays of the wrong size are bad input, which `subject` names. Collective.
std::vector<double> node_values(const Space& space, const FlowValues& values, const char* subject);

/// Puts zeros in the fields that are empty on all ranks, and lists the others. Collective.
std::vector<Quantity> fill_absent_fields(const Space& space, FlowValues& values);

/// Stores the flow's state as the solution's final one, and adds the caller's objective, if there
/// is one, to its value and to any adjoint. Collective.
void finish_solution(const FlowStepper& flow, const TerminalObjective& objective,
                     Solution& solution, AdjointStepper* adjoint);

}  // namespace igrad
