#pragma once

#include "physics/euler.hpp"

namespace igrad {

// The states that the Rusanov flux meets beyond the boundary.

template <class Number, std::size_t Size>
std::array<Number, Size> mirrored(std::array<Number, Size> q, int axis) {
  q[momentum_component(axis)] = -q[momentum_component(axis)];
  return q;
}

template <class Number, std::size_t Size, std::size_t Dim>
std::array<Number, Size> mirrored(std::array<Number, Size> q, const std::array<Number, Dim>& area) {
  const Number excess = 2.0 * part_along(&q[momentum_component(0)], area) / squared_length_of(area);
  for (std::size_t i = 0; i < Dim; ++i) q[momentum_component(0) + i] -= excess * area[i];
  return q;
}

/// The state outside an outflow: it has the given pressure if the gas leaves more slowly than
/// sound. The pressure's hold fades between Mach 0.9 and 1, so that the flow keeps a derivative.
template <class Number, int Dim>
Conserved<Number, Dim> leaving_at(const Number& pressure, const FlowPoint<Number, Dim>& point,
                                  const Gas<Number>& gas, const auto& direction, double sign) {
  const Number s = 10.0 * (1.0 - sign * point.velocity_along(direction) /
                                     (point.sound_speed(gas) * length_of(direction)));
  const Number hold = choose(value_of(s) >= 1, Number{} + 1.0,
                             choose(value_of(s) <= 0, Number{}, s * s * (3.0 - 2.0 * s)));
  Conserved<Number, Dim> primitives = primitives_of(point);
  primitives.back() += hold * (pressure - point.pressure);
  return conserved_from(primitives, gas);
}

}  // namespace igrad
