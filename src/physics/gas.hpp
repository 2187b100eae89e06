#pragma once

#include <array>
#include <tuple>

#include "base/dual.hpp"
#include "physics/stiffened_gas.hpp"

namespace igrad {

using GasLaw = StiffenedGas;

template <class Number>
using GasParameters = std::array<Number, GasLaw::parameter_count>;

/// The derivatives of a function of the gas law by its arguments.
template <class Number>
struct GasPartials {
  Number density;
  Number second;  ///< By the internal energy or the pressure, whichever the function takes.
  GasParameters<Number> parameters;
};

/// The gas law with its parameters bound.
template <class Number>
struct Gas {
  GasParameters<Number> parameters;

  [[nodiscard]] Number pressure(const Number& density, const Number& internal_energy) const {
    return call(pressure_law, density, internal_energy);
  }
  [[nodiscard]] Number internal_energy(const Number& density, const Number& pressure) const {
    return call(energy_law, density, pressure);
  }
  [[nodiscard]] Number bulk_modulus(const Number& density, const Number& pressure) const {
    return call(modulus_law, density, pressure);
  }
  [[nodiscard]] Number sound_speed(const Number& density, const Number& pressure) const {
    return sqrt(bulk_modulus(density, pressure) / density);
  }
  [[nodiscard]] Number stiffness() const { return std::apply(stiffness_law, parameters); }
  [[nodiscard]] Number shock_modulus(const Number& pressure, const Number& behind) const {
    return call(GasLaw::shock_modulus<Number>, pressure, behind);
  }
  [[nodiscard]] Number critical_speed(const Number& density, const Number& pressure) const {
    return call(GasLaw::critical_speed<Number>, density, pressure);
  }
  [[nodiscard]] std::array<Number, 2> expanded(const Number& density, const Number& pressure,
                                               const Number& speed) const {
    return std::apply(
        [&](const auto&... rest) { return GasLaw::expanded(density, pressure, speed, rest...); },
        parameters);
  }

  [[nodiscard]] GasPartials<Number> pressure_partials(const Number& density,
                                                      const Number& internal_energy) const {
    return differentiate(pressure_law, density, internal_energy);
  }
  [[nodiscard]] GasPartials<Number> bulk_modulus_partials(const Number& density,
                                                          const Number& pressure) const {
    return differentiate(modulus_law, density, pressure);
  }

  [[nodiscard]] GasParameters<Number> stiffness_partials() const {
    return partials(stiffness_law, parameters);
  }

 private:
  static constexpr auto stiffness_law = [](const auto&... x) { return GasLaw::stiffness(x...); };
  static constexpr auto pressure_law = [](const auto&... x) { return GasLaw::pressure(x...); };
  static constexpr auto energy_law = [](const auto&... x) { return GasLaw::internal_energy(x...); };
  static constexpr auto modulus_law = [](const auto&... x) { return GasLaw::bulk_modulus(x...); };

  [[nodiscard]] Number call(const auto& law, const Number& density, const Number& second) const {
    return std::apply([&](const auto&... rest) { return law(density, second, rest...); },
                      parameters);
  }

  [[nodiscard]] GasPartials<Number> differentiate(const auto& law, const Number& density,
                                                  const Number& second) const {
    std::array<Number, 2 + GasLaw::parameter_count> arguments = {density, second};
    for (int i = 0; i < GasLaw::parameter_count; ++i) arguments[2 + i] = parameters[i];
    const auto all = partials(law, arguments);
    GasPartials<Number> result{all[0], all[1], {}};
    for (int i = 0; i < GasLaw::parameter_count; ++i) result.parameters[i] = all[2 + i];
    return result;
  }
};

inline Gas<Pack> broadcast(const GasParameters<double>& values) {
  Gas<Pack> gas = {};
  for (int i = 0; i < GasLaw::parameter_count; ++i) gas.parameters[i] = broadcast(values[i]);
  return gas;
}

inline Gas<Dual<Pack>> broadcast(const GasParameters<double>& values,
                                 const GasParameters<double>& tangents) {
  Gas<Dual<Pack>> gas = {};
  for (int i = 0; i < GasLaw::parameter_count; ++i) {
    gas.parameters[i] = {broadcast(values[i]), broadcast(tangents[i])};
  }
  return gas;
}

}  // namespace igrad
