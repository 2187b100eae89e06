#pragma once

#include <array>

namespace igrad {

// A state is the density, a momentum for each axis, and the total energy. Primitive variables,
// fluxes, rates and adjoints stand in the same order.

constexpr int component_count(int dimension) { return dimension + 2; }
constexpr int dimension_of_state(int components) { return components - component_count(0); }

inline constexpr int density_component = 0;
constexpr int momentum_component(int axis) { return 1 + axis; }
constexpr int energy_component(int dimension) { return 1 + dimension; }

/// Where a component stands in a state of 3D.
constexpr int padded_component(int component, int dimension) {
  return component > dimension ? component + 3 - dimension : component;
}

template <class Number, int Dim>
using Conserved = std::array<Number, component_count(Dim)>;

template <class Number, int Dim>
using Vector = std::array<Number, Dim>;

}  // namespace igrad
