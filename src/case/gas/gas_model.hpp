#pragma once

#include <array>
#include <limits>
#include <span>
#include <vector>

#include "case/case.hpp"
#include "expression/symbol.hpp"

namespace igrad {

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// What fills a volume: its density, and the carried components of its state.
struct Matter {
  Symbol density;
  std::span<const Symbol> carried;
};

/// How a gas spreads momentum and heat.
struct Diffusion {
  Symbol temperature;
  Symbol viscosity;
  Symbol conductivity;
  Symbol fastest;  ///< The larger of the diffusivities of normal momentum and of heat.
};

/// The thermodynamics of a case's gases, written out in a Graph. Energies are per volume.
/// docs/gases.md has the formulas.
class GasModel {
 public:
  /// Both must outlive the model.
  GasModel(const Case& setup, Graph& graph) : setup_(setup), graph_(graph) {}

  [[nodiscard]] Symbol pressure(const Matter& matter, Symbol internal_energy) const;
  /// rho c^2.
  [[nodiscard]] Symbol bulk_modulus(const Matter& matter, Symbol internal_energy) const;
  /// The parameters of the stiffened Gas that has the same pressure and bulk modulus in this state.
  [[nodiscard]] std::array<Symbol, 3> local_gas(const Matter& matter, Symbol internal_energy) const;
  /// The internal energy must stay above this.
  [[nodiscard]] Symbol cold_energy(const Matter& matter) const;
  /// NaN for a pressure that gas.pressure does not reach above its cold energy.
  [[nodiscard]] Symbol internal_energy(const Matter& matter, Symbol pressure) const;
  [[nodiscard]] Symbol temperature(const Matter& matter, Symbol pressure) const;

  /// In a viscous case only.
  [[nodiscard]] Diffusion diffusion(const Matter& matter, Symbol internal_energy) const;

  // These two give each gas's mass per volume of the whole. They read only the carried shares.
  /// NaN where a gas has no such state.
  [[nodiscard]] std::vector<Symbol> partial_densities_at(Symbol pressure, Symbol temperature,
                                                         std::span<const Symbol> carried) const;
  [[nodiscard]] std::vector<Symbol> partial_densities(const Matter& matter, Symbol pressure) const;

 private:
  /// The sum of the cold terms of JWL laws.
  struct Cold {
    Symbol pressure;
    Symbol energy;
    Symbol modulus;
  };
  /// Of stiffened gases at one pressure P:  internal energy = capacity P + offset.
  struct Stiffened {
    Symbol capacity;
    Symbol offset;
  };

  [[nodiscard]] Symbol symbol(const Expression& value) const;
  /// A formula of the gas law, at a density and a specific internal energy.
  [[nodiscard]] Symbol law_at(const Expression& formula, Symbol density, Symbol energy) const;
  [[nodiscard]] Symbol gas_constant(const GasSettings& gas) const;
  /// rho R.
  [[nodiscard]] Symbol pressure_per_degree(const Matter& matter) const;
  /// The mean by volume of value_of(gas), which must not be negative.
  [[nodiscard]] Symbol mean_by_volume(const Matter& matter, const auto& value_of) const;
  /// One value for each gas. The first has what the others leave of `whole`.
  [[nodiscard]] std::vector<Symbol> parts_of(Symbol whole, std::span<const Symbol> carried,
                                             int first) const;
  [[nodiscard]] Stiffened stiffened_part(const Matter& matter) const;
  [[nodiscard]] Cold cold_part(const GasSettings& gas, Symbol density) const;
  [[nodiscard]] Cold cold_part(const Matter& matter) const;
  [[nodiscard]] Symbol pure_density(const GasSettings& gas, Symbol pressure,
                                    Symbol temperature) const;

  const Case& setup_;
  Graph& graph_;
};

}  // namespace igrad
