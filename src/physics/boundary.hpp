#pragma once

#include "physics/stabilisation.hpp"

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

/// The mass flux through a shock that brings the gas to a pressure, or through a sound wave if that
/// pressure is lower.
template <class Number, int Dim>
Number impedance_towards(const Number& pressure, const FlowPoint<Number, Dim>& point,
                         const Gas<Number>& gas) {
  return sqrt(point.q[0] * faster_of(gas.bulk_modulus(point.pressure),
                                     gas.shock_modulus(point.pressure, pressure)));
}

/// The primitive state at an exit with a pressure, which one wave joins to the gas inside. Gas that
/// flows back has the density of the line's `mean`.
template <class Number, int Dim>
Conserved<Number, Dim> held_at(const Number& pressure, const FlowPoint<Number, Dim>& inner,
                               const FlowPoint<Number, Dim>& mean, const Gas<Number>& gas,
                               const std::type_identity_t<Vector<Number, Dim>>& normal) {
  Conserved<Number, Dim> state = primitives_of(mean);
  const Number push = inner.velocity_along(normal) - mean.velocity_along(normal) +
                      (inner.pressure - pressure) / impedance_towards(pressure, inner, gas);
  for (int i = 0; i < Dim; ++i) state[momentum_component(i)] += push * normal[i];
  state.back() = pressure;
  return state;
}

template <class Number, int Dim>
struct SentIn {
  Conserved<Number, Dim> primitives;
  Number carried;  ///< How much of the given gas the flow carries in, from 0 to 1.
};

/// The state outside that sends in those waves of the difference to `given` which enter, and no
/// others. `given` is in primitive variables, and `normal` is the unit vector out of the gas. Each
/// wave is weighted so that the Rusanov flux becomes the upwind flux, which has no jump where a
/// wave changes its direction. The result may need lifting to be admissible.
template <class Number, int Dim>
SentIn<Number, Dim> sending_in(const Conserved<Number, Dim>& given, const Gas<Number>& given_gas,
                               const FlowPoint<Number, Dim>& inner, const Gas<Number>& gas,
                               const std::type_identity_t<Vector<Number, Dim>>& normal) {
  const Number inner_sound = inner.sound_speed(gas);
  const Number given_sound = given_gas.sound_speed(given[0], given.back());
  // With the mean impedance, even a shock leaves with little reflection.
  const Number impedance = 0.5 * (inner.q[0] * inner_sound + given[0] * given_sound);
  const Number sound = 0.5 * (inner_sound + given_sound);
  const Number push =
      part_along(&given[momentum_component(0)], normal) - inner.velocity_along(normal);
  const Number flow = inner.velocity_along(normal) + 0.5 * push;
  // A high pressure outside drives a shock even into gas that leaves faster than sound.
  const Number upstream = inner.velocity_along(normal) -
                          impedance_towards(given.back(), inner, gas) * inner.inverse_density;
  const Number fastest = signal_speed(flow, sound);
  const auto weight_of = [&](const Number& speed) {
    const Number entering = 0.5 * (signal_speed(speed, sound) - sound - speed);
    return 2.0 * entering / (entering + faster_of(entering, fastest));
  };
  const Number rise = given.back() - inner.pressure;
  const Number against = 0.5 * weight_of(upstream) * (rise - impedance * push);
  const Number along = 0.5 * weight_of(flow + sound) * (rise + impedance * push);
  const Number carried = weight_of(flow);

  Conserved<Number, Dim> outer = primitives_of(inner);
  outer[0] +=
      carried * (given[0] - outer[0]) + (against + along - carried * rise) / (sound * sound);
  for (int i = 0; i < Dim; ++i) {
    Number& velocity = outer[momentum_component(i)];
    velocity += carried * (given[momentum_component(i)] - velocity) +
                ((along - against) / impedance - carried * push) * normal[i];
  }
  outer.back() += against + along;
  return {outer, carried};
}

/// The primitive state of a reservoir's gas at an inlet. It has expanded until one wave joins it to
/// the gas inside, or else until it is sonic. `reservoir` is as in BoundaryCondition::state. The
/// result is not finite if the direction does not point into the gas.
template <class Number, int Dim>
Conserved<Number, Dim> fed_from(Conserved<Number, Dim> reservoir, const Gas<Number>& fed,
                                const FlowPoint<Number, Dim>& inner, const Gas<Number>& gas,
                                const std::type_identity_t<Vector<Number, Dim>>& normal) {
  Vector<Number, Dim> direction;
  std::copy_n(&reservoir[momentum_component(0)], Dim, direction.begin());
  const Number square = squared_length_of(direction);
  for (int i = 0; i < Dim; ++i)
    direction[i] = choose(value_of(square) > 0, direction[i], -normal[i]);
  const Number length = length_of(direction);
  const Number cosine = -part_along(direction.data(), normal) / length;
  const Number critical = fed.critical_speed(reservoir[0], reservoir.back());
  const auto subsonic = [&](const Number& speed) {
    return choose(value_of(speed) > value_of(critical), critical, speed);
  };
  // Gas that flows back into the reservoir meets the pressure there.
  const auto forward = [](const Number& speed) {
    return choose(value_of(speed) < 0, Number{}, speed);
  };
  const Number inner_speed = choose(value_of(cosine) > 0, -inner.velocity_along(normal) / cosine,
                                    Number{} + std::numeric_limits<double>::quiet_NaN());
  // One Newton step finds the speed. It is exact for weak waves, and 0 in a steady flow.
  const Number start = forward(subsonic(inner_speed));
  const auto near = fed.expanded(reservoir[0], reservoir.back(), start);
  const Number impedance =
      cosine * sqrt(inner.q[0] * gas.bulk_modulus(0.5 * (inner.pressure + near[1])));
  const Number speed =
      subsonic(start + (near[1] - inner.pressure + impedance * (inner_speed - start)) /
                           (impedance + near[0] * start));
  const auto expanded = fed.expanded(reservoir[0], reservoir.back(), forward(speed));
  reservoir[0] = expanded[0];
  for (int i = 0; i < Dim; ++i) reservoir[momentum_component(i)] = speed / length * direction[i];
  reservoir.back() = expanded[1];
  return reservoir;
}

}  // namespace igrad
