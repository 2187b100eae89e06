#pragma once

#include <span>
#include <vector>

#include "case/case.hpp"
#include "dg/field.hpp"
#include "dg/field_source.hpp"

namespace igrad {

// Fields as plain arrays of this rank's cells: by cell, then component, then node.

std::vector<double> node_values(const Field& field);
Field field_of(const Space& space, int components, std::span<const double> values);

/// The quadrature weights, as one component.
std::vector<double> node_masses(const Space& space);

std::vector<Quantity> all_primitive_quantities(const Case& setup);
/// Their values at the start. Collective.
std::vector<double> initial_primitives(const Case& setup, const Space& space);

/// Replaces the case's initial condition by `primitives` for the quantities that are `held`, and
/// drops its smoothing. The values fit this mesh and partition only. Messages call them `origin`.
void start_from(Case& setup, const Space& space, std::vector<double> primitives,
                const std::string& origin, std::span<const Quantity> held);

}  // namespace igrad
