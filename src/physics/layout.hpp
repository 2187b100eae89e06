#pragma once

#include <array>

#include "base/composition.hpp"

namespace igrad {

// A state is the density, a momentum for each axis, and the total energy. Primitive variables,
// fluxes, rates and adjoints are in the same order. Any carried components follow: see Composition.

/// The components of the Euler equations, without the carried ones.
constexpr int component_count(int dimension) { return dimension + 2; }
inline constexpr int most_components = component_count(3) + most_carried;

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
