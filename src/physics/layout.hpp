#pragma once

#include <array>

namespace igrad {

// A state is the density, a momentum for each axis, and the total energy. Primitive variables,
// fluxes, rates and adjoints are in the same order.

constexpr int component_count(int dimension) { return dimension + 2; }
constexpr int dimension_of_state(int components) { return components - component_count(0); }

inline constexpr int density_component = 0;
constexpr int momentum_component(int axis) { return 1 + axis; }
constexpr int energy_component(int dimension) { return 1 + dimension; }

/// The index that a component has in a 3D state.
constexpr int padded_component(int component, int dimension) {
  return component > dimension ? component + 3 - dimension : component;
}

template <class Number, int Dim>
using Conserved = std::array<Number, component_count(Dim)>;

template <class Number, int Dim>
using Vector = std::array<Number, Dim>;

}  // namespace igrad
