#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "dg/space.hpp"
#include "physics/layout.hpp"

namespace igrad {

/// The values from `carried` on are the carried components of the case's Composition.
enum class Quantity { density, velocity, pressure, momentum, energy, carried };

inline Quantity carried_quantity(int carried) {
  return static_cast<Quantity>(static_cast<int>(Quantity::carried) + carried);
}
/// Negative for the quantities of the Euler equations.
inline int carried_index(Quantity quantity) {
  return static_cast<int>(quantity) - static_cast<int>(Quantity::carried);
}

inline constexpr std::array primitive_quantities = {Quantity::density, Quantity::velocity,
                                                    Quantity::pressure};
inline constexpr std::array conserved_quantities = {Quantity::density, Quantity::momentum,
                                                    Quantity::energy};

inline std::string name_of(Quantity quantity, const Composition& composition = {}) {
  if (carried_index(quantity) >= 0) return composition.name_of(carried_index(quantity));
  constexpr std::array<std::string_view, 5> names = {"density", "velocity", "pressure", "momentum",
                                                     "energy"};
  return std::string(names.at(static_cast<std::size_t>(quantity)));
}

inline bool is_vector(Quantity quantity) {
  return quantity == Quantity::velocity || quantity == Quantity::momentum;
}

/// The first of the quantity's components in a state, primitive or conserved.
inline int first_component_of(Quantity quantity, int dimension) {
  if (carried_index(quantity) >= 0) return component_count(dimension) + carried_index(quantity);
  return quantity == Quantity::density ? 0 : is_vector(quantity) ? 1 : energy_component(dimension);
}

/// How values are carried to another mesh. Both methods preserve integrals.
enum class Resampling {
  accurate,  ///< Of high order, so it may overshoot at a discontinuity.
  bounded    ///< Means around the nodes, with positive weights that all quantities share.
};

/// Fields of a flow that come from outside the case file, and do not depend on its parameters.
class FieldSource {
 public:
  virtual ~FieldSource() = default;

  [[nodiscard]] virtual bool has(Quantity quantity) const = 0;
  /// Whether a tracer's values are its mass per volume, as in a conserved state.
  [[nodiscard]] virtual bool has_tracer_masses() const { return false; }
  /// Whether values() knows this rank's cells only. Such a source cannot be smoothed, or searched
  /// for discontinuities.
  [[nodiscard]] virtual bool has_own_cells_only() const { return false; }

  /// A quantity at the nodes of the cell `place`, by component and then node, with x fastest. Only
  /// the box and the degree of `space` matter. This must not communicate, although smoothing and
  /// the search for discontinuities ask for other ranks' cells too.
  [[nodiscard]] virtual std::vector<double> values(Quantity quantity, const Space& space,
                                                   const Quadrant& place,
                                                   Resampling resampling) const = 0;

  [[nodiscard]] bool has_all(const std::array<Quantity, 3>& quantities) const {
    return has(quantities[0]) && has(quantities[1]) && has(quantities[2]);
  }
};

}  // namespace igrad
