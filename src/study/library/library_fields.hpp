#pragma once

#include <span>
#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"
#include "dg/field_source.hpp"
#include "igrad/igrad.hpp"
#include "io/fields/named_field.hpp"

namespace igrad {

// Conversions between the arrays of the public library and the solver's fields.

NodeSet nodes_of(const Case& setup, const Space& space);
FlowValues zero_values(const Case& setup, const Space& space);

/// Converts the node_values() of a field of density, velocity and pressure.
FlowValues flow_values_of(const Case& setup, const Space& space, std::span<const double> values);
/// The inverse of flow_values_of(). Refuses arrays of the wrong size, with a message that calls
/// them `subject`. Collective.
std::vector<double> node_values(const Case& setup, const Space& space, const FlowValues& values,
                                const char* subject);

/// A field's values by node, and then by component.
std::vector<double> values_by_node(const NamedField& field);

/// Puts zeros in the fields that are empty on all ranks, and lists the others. Collective.
std::vector<Quantity> fill_absent_fields(const Case& setup, const Space& space, FlowValues& values);

}  // namespace igrad
