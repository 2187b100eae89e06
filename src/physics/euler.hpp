#pragma once

#include <array>
#include <concepts>
#include <limits>

#include "physics/direction.hpp"
#include "physics/gas.hpp"
#include "physics/layout.hpp"

namespace igrad {

/// Wave speeds that differ by less than this fraction count as equal in derivatives.
inline constexpr double tie_width = 1e-12;

/// The derivative of max(a, b) by a, for positive a and b: 1, 0, or 1/2 in a tie.
template <Plain T>
T max_slope(const T& a, const T& b) {
  const T margin = tie_width * (a + b);
  return a - b > margin ? T{} + 1.0 : b - a > margin ? T{} : T{} + 0.5;
}

/// The derivative of |a|; 0 where a is round-off beside `scale`.
template <Plain T>
T abs_slope(const T& a, const T& scale) {
  const T margin = tie_width * scale;
  return a > margin ? T{} + 1.0 : a < -margin ? T{} - 1.0 : T{};
}

template <class Number>
Number faster_of(const Number& a, const Number& b) {
  if constexpr (is_dual<Number>) {
    const auto slope = max_slope(a.value, b.value);
    return {faster_of(a.value, b.value), b.derivative + slope * (a.derivative - b.derivative)};
  } else {
    return a > b ? a : b;
  }
}

/// |u| + c.
template <class Number>
Number signal_speed(const Number& velocity, const Number& sound_speed) {
  if constexpr (is_dual<Number>) {
    const auto slope = abs_slope(velocity.value, sound_speed.value);
    return Number{abs(velocity.value), slope * velocity.derivative} + sound_speed;
  } else {
    return abs(velocity) + sound_speed;
  }
}

template <class T, class Number>
concept AnyGas = std::derived_from<T, Gas<Number>>;

/// The state at a point, with its velocity and pressure.
template <class Number, int Dim>
struct FlowPoint {
  FlowPoint(const Conserved<Number, Dim>& conserved, const AnyGas<Number> auto& gas)
      : q(conserved), inverse_density(1.0 / q[0]), internal_energy(q[energy_component(Dim)]) {
    for (int i = 0; i < Dim; ++i) {
      velocity[i] = q[1 + i] * inverse_density;
      internal_energy -= 0.5 * q[1 + i] * velocity[i];
    }
    pressure = gas.pressure(q[0], internal_energy);
  }

  [[nodiscard]] Number sound_speed(const AnyGas<Number> auto& gas) const {
    return sqrt(gas.bulk_modulus(pressure) * inverse_density);
  }

  [[nodiscard]] Number velocity_along(const auto& direction) const {
    return part_along(velocity.data(), direction);
  }

  /// The speed of the fastest wave in a direction, times the direction's length.
  [[nodiscard]] Number wave_speed(const auto& direction, const AnyGas<Number> auto& gas) const {
    const Number square = gas.bulk_modulus(pressure) * inverse_density;
    return signal_speed(velocity_along(direction), sqrt(square * squared_length_of(direction)));
  }

  /// The internal energy above the cold energy.
  [[nodiscard]] Number heat(const AnyGas<Number> auto& gas) const {
    return internal_energy - gas.cold_energy(q[0]);
  }

  /// The square of the least wave speed with which the Rusanov flux keeps the heat positive under
  /// the pressure and sigma together. Without sigma, that speed is below the speed of sound.
  [[nodiscard]] Number squared_push_speed(const Number& sigma,
                                          const AnyGas<Number> auto& gas) const {
    const Number push = pressure + gas.stiffness() + sigma;
    return 0.5 * push * push * inverse_density / heat(gas);
  }

  /// The wave speed of a scheme that caps sigma. It includes the push of sigma.
  [[nodiscard]] Number wave_speed(const auto& direction, const Number& sigma,
                                  const AnyGas<Number> auto& gas) const {
    const Number square =
        faster_of(gas.bulk_modulus(pressure) * inverse_density, squared_push_speed(sigma, gas));
    return signal_speed(velocity_along(direction), sqrt(square * squared_length_of(direction)));
  }

  /// The flux of the IGR Euler equations, in which the entropic pressure sigma joins the pressure.
  [[nodiscard]] Conserved<Number, Dim> flux(int axis, const Number& sigma) const {
    const Number total_pressure = pressure + sigma;
    Conserved<Number, Dim> result;
    result[0] = q[1 + axis];
    for (int i = 0; i < Dim; ++i) result[1 + i] = q[1 + i] * velocity[axis];
    result[1 + axis] += total_pressure;
    result[energy_component(Dim)] = (q[energy_component(Dim)] + total_pressure) * velocity[axis];
    return result;
  }

  /// The flux without the pressure's push on the momentum, which a symmetry leaves a plain
  /// gradient.
  [[nodiscard]] Conserved<Number, Dim> carried_flux(int axis, const Number& sigma) const {
    Conserved<Number, Dim> result = flux(axis, sigma);
    result[1 + axis] = q[1 + axis] * velocity[axis];
    return result;
  }

  [[nodiscard]] Conserved<Number, Dim> flux(const Vector<Number, Dim>& area,
                                            const Number& sigma) const {
    Conserved<Number, Dim> result = carried_flux(area, sigma);
    for (int i = 0; i < Dim; ++i) result[1 + i] += (pressure + sigma) * area[i];
    return result;
  }

  [[nodiscard]] Conserved<Number, Dim> carried_flux(const Vector<Number, Dim>& area,
                                                    const Number& sigma) const {
    const Number flow = velocity_along(area);
    Conserved<Number, Dim> result;
    for (int c = 0; c <= Dim; ++c) result[c] = q[c] * flow;
    result[energy_component(Dim)] = (q[energy_component(Dim)] + pressure + sigma) * flow;
    return result;
  }

  Conserved<Number, Dim> q;
  Number inverse_density;
  Vector<Number, Dim> velocity;
  Number internal_energy;  ///< Per volume.
  Number pressure;
};

/// Whether density and sound speed are positive and finite; for packs, lane by lane.
template <Plain Number, int Dim>
auto is_admissible(const FlowPoint<Number, Dim>& point, const Gas<Number>& gas) {
  const Number modulus = gas.bulk_modulus(point.pressure);
  return point.q[0] > 0 && modulus > 0 &&
         modulus + point.q[0] <= std::numeric_limits<double>::max();
}

/// The conserved variables, from density, Dim velocities and pressure.
template <class Number, std::size_t Size>
std::array<Number, Size> conserved_from(const std::array<Number, Size>& primitive,
                                        const Gas<Number>& gas) {
  std::array<Number, Size> q = primitive;
  q.back() = gas.internal_energy(primitive[0], primitive.back());
  for (std::size_t i = 1; i + 1 < Size; ++i) {
    q[i] = primitive[0] * primitive[i];
    q.back() += 0.5 * q[i] * primitive[i];
  }
  return q;
}

/// Density, velocity and pressure.
template <class Number, int Dim>
Conserved<Number, Dim> primitives_of(const FlowPoint<Number, Dim>& point) {
  Conserved<Number, Dim> primitives = point.q;
  for (int i = 0; i < Dim; ++i) primitives[momentum_component(i)] = point.velocity[i];
  primitives[energy_component(Dim)] = point.pressure;
  return primitives;
}

}  // namespace igrad
