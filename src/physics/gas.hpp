#pragma once

#include <array>

#include "base/dual.hpp"

namespace igrad {

inline constexpr int gas_parameter_count = 3;

/// gamma, p_inf and e_0.
template <class Number>
using GasParameters = std::array<Number, gas_parameter_count>;

/// The stiffened gas  P = (gamma - 1) rho (e - e_0) - gamma p_inf.  With p_inf = e_0 = 0 it is
/// ideal.
///
/// The layers of the solver know no other law. Any other gas reaches them as the stiffened gas that
/// has its pressure and its speed of sound at each point. See LocalGas.
template <class Number>
struct Gas {
  GasParameters<Number> parameters;

  [[nodiscard]] const Number& gamma() const { return parameters[0]; }
  /// p_inf. The gas has no speed of sound left at the negative of this pressure.
  [[nodiscard]] const Number& stiffness() const { return parameters[1]; }
  [[nodiscard]] const Number& base_energy() const { return parameters[2]; }
  /// The internal energy per volume at that pressure.
  [[nodiscard]] Number cold_energy(const Number& density) const {
    return stiffness() + density * base_energy();
  }

  /// The pressure, from the internal energy per volume, rho e.
  [[nodiscard]] Number pressure(const Number& density, const Number& internal_energy) const {
    return (gamma() - 1.0) * (internal_energy - density * base_energy()) - gamma() * stiffness();
  }
  [[nodiscard]] Number internal_energy(const Number& density, const Number& pressure) const {
    return (pressure + gamma() * stiffness()) / (gamma() - 1.0) + density * base_energy();
  }
  /// rho c^2. A state is admissible where this and the density are positive.
  [[nodiscard]] Number bulk_modulus(const Number& pressure) const {
    return gamma() * (pressure + stiffness());
  }
  [[nodiscard]] Number sound_speed(const Number& density, const Number& pressure) const {
    return sqrt(bulk_modulus(pressure) / density);
  }

  /// The density times the squared speed of a shock that raises the gas's pressure to `behind`.
  [[nodiscard]] Number shock_modulus(const Number& pressure, const Number& behind) const {
    return bulk_modulus(pressure) + 0.5 * (gamma() + 1.0) * (behind - pressure);
  }
  /// The speed at which gas that expands from rest in this state becomes sonic.
  [[nodiscard]] Number critical_speed(const Number& density, const Number& pressure) const {
    return sqrt(2.0 * bulk_modulus(pressure) / ((gamma() + 1.0) * density));
  }
  /// The density and the pressure of that gas at a speed. It keeps its entropy and total enthalpy.
  [[nodiscard]] std::array<Number, 2> expanded(const Number& density, const Number& pressure,
                                               const Number& speed) const {
    const Number cooling =
        1.0 - 0.5 * (gamma() - 1.0) * speed * speed * density / bulk_modulus(pressure);
    const Number thinning = exp(log(cooling) / (gamma() - 1.0));
    return {density * thinning, (pressure + stiffness()) * thinning * cooling - stiffness()};
  }
};

/// The gas of a case that has one ideal or stiffened gas. Its e_0 is 0, and its functions know
/// that, which spares the kernels some work at every node.
template <class Number>
struct UniformGas : Gas<Number> {
  UniformGas(const Gas<Number>& gas) : Gas<Number>(gas) {}  // NOLINT(google-explicit-constructor)

  [[nodiscard]] Number pressure(const Number& /*density*/, const Number& internal_energy) const {
    return (this->gamma() - 1.0) * internal_energy - this->gamma() * this->stiffness();
  }
  [[nodiscard]] const Number& cold_energy(const Number& /*density*/) const {
    return this->stiffness();
  }
};

/// A gas without a cold energy, for states whose energy is already measured from the cold curve.
template <class Number>
Gas<Number> thermal_gas() {
  return {{Number{} + 2.0, Number{}, Number{}}};
}

/// The gas that `share` of a volume of b and the rest of a make at one pressure.
template <class Number>
Gas<Number> mixed(const Gas<Number>& a, const Number& density_of_a, const Gas<Number>& b,
                  const Number& density_of_b, const Number& share) {
  // The internal energy is linear in the pressure, and its two coefficients add up by volume.
  const Number part_of_a = (1.0 - share) / (a.gamma() - 1.0);
  const Number part_of_b = share / (b.gamma() - 1.0);
  const Number mass_of_a = (1.0 - share) * density_of_a;
  const Number mass_of_b = share * density_of_b;
  return {{1.0 + 1.0 / (part_of_a + part_of_b),
           (part_of_a * a.gamma() * a.stiffness() + part_of_b * b.gamma() * b.stiffness()) /
               (1.0 + part_of_a + part_of_b),
           (mass_of_a * a.base_energy() + mass_of_b * b.base_energy()) / (mass_of_a + mass_of_b)}};
}

inline Gas<Pack> broadcast(const GasParameters<double>& values) {
  Gas<Pack> gas = {};
  for (int i = 0; i < gas_parameter_count; ++i) gas.parameters[i] = broadcast(values[i]);
  return gas;
}

inline Gas<Dual<Pack>> broadcast(const GasParameters<double>& values,
                                 const GasParameters<double>& tangents) {
  Gas<Dual<Pack>> gas = {};
  for (int i = 0; i < gas_parameter_count; ++i) {
    gas.parameters[i] = {broadcast(values[i]), broadcast(tangents[i])};
  }
  return gas;
}

}  // namespace igrad
