#pragma once

#include <array>

#include "base/dual.hpp"

namespace igrad {

/// P = (gamma - 1) rho e - gamma p_inf. With p_inf = 0 it is the polytropic gas.
///
/// Every argument has a type of its own, so that any one of them can be a dual number. That is all
/// a gas law needs to provide for its derivatives.
struct StiffenedGas {
  static constexpr int parameter_count = 2;

  /// The pressure, from the internal energy per volume, rho e.
  static auto pressure(const auto& /*density*/, const auto& internal_energy, const auto& gamma,
                       const auto& p_inf) {
    return (gamma - 1.0) * internal_energy - gamma * p_inf;
  }

  static auto internal_energy(const auto& /*density*/, const auto& pressure, const auto& gamma,
                              const auto& p_inf) {
    return (pressure + gamma * p_inf) / (gamma - 1.0);
  }

  /// rho c^2. A state is admissible where this and the density are positive.
  static auto bulk_modulus(const auto& /*density*/, const auto& pressure, const auto& gamma,
                           const auto& p_inf) {
    return gamma * (pressure + p_inf);
  }

  /// A vacuum has this internal energy per volume, and the negative of it as its pressure.
  static auto stiffness(const auto& /*gamma*/, const auto& p_inf) { return p_inf; }

  /// The density times the squared speed of a shock that raises the gas's pressure to `behind`.
  template <class Number>
  static Number shock_modulus(const Number& pressure, const Number& behind, const Number& gamma,
                              const Number& p_inf) {
    return gamma * (pressure + p_inf) + 0.5 * (gamma + 1.0) * (behind - pressure);
  }

  /// The speed at which gas that expands from rest in this state becomes sonic.
  template <class Number>
  static Number critical_speed(const Number& density, const Number& pressure, const Number& gamma,
                               const Number& p_inf) {
    return sqrt(2.0 * gamma * (pressure + p_inf) / ((gamma + 1.0) * density));
  }

  /// The density and the pressure of that gas at a speed. It keeps its entropy and total enthalpy.
  template <class Number>
  static std::array<Number, 2> expanded(const Number& density, const Number& pressure,
                                        const Number& speed, const Number& gamma,
                                        const Number& p_inf) {
    const Number cooling =
        1.0 - 0.5 * (gamma - 1.0) * speed * speed * density / (gamma * (pressure + p_inf));
    const Number thinning = exp(log(cooling) / (gamma - 1.0));
    return {density * thinning, (pressure + p_inf) * thinning * cooling - p_inf};
  }
};

}  // namespace igrad
