#pragma once

#include "physics/euler.hpp"

namespace igrad {

/// Collects the derivatives of a scalar by the quantities of a FlowPoint, and takes them back to
/// the conserved variables and the gas parameters. Each function transposes one of FlowPoint's.
template <class Number, int Dim>
class PointAdjoint {
 public:
  PointAdjoint(const FlowPoint<Number, Dim>& point, const Gas<Number>& law)
      : point_(point), gas_(law) {}

  /// Returns the derivative by sigma.
  template <class Seed>
  Number add_flux(int axis, const Number& sigma,
                  const std::array<Seed, component_count(Dim)>& by_flux) {
    const Number speed = point_.velocity[axis];
    Number by_speed = (point_.q[energy_component(Dim)] + point_.pressure + sigma) *
                      by_flux[energy_component(Dim)];
    for (int i = 0; i < Dim; ++i) {
      by_speed += point_.q[1 + i] * by_flux[1 + i];
      q[1 + i] += speed * by_flux[1 + i];
    }
    q[1 + axis] += by_flux[0];
    q[energy_component(Dim)] += speed * by_flux[energy_component(Dim)];
    add_velocity(axis, by_speed);
    const Number by_total_pressure = speed * by_flux[energy_component(Dim)] + by_flux[1 + axis];
    pressure += by_total_pressure;
    return by_total_pressure;
  }

  /// Returns the derivative by sigma.
  Number add_carried_flux(int axis, const Number& sigma, const Conserved<Number, Dim>& by_flux) {
    pressure -= by_flux[1 + axis];
    return add_flux(axis, sigma, by_flux) - by_flux[1 + axis];
  }

  /// Returns the derivative by sigma, and adds the one by the area vector to `by_area`.
  Number add_carried_flux(const Vector<Number, Dim>& area, const Number& sigma,
                          const Conserved<Number, Dim>& by_flux, Vector<Number, Dim>& by_area) {
    const Number flow = point_.velocity_along(area);
    Number by_flow = (point_.pressure + sigma) * by_flux[energy_component(Dim)];
    for (int c = 0; c < component_count(Dim); ++c) {
      by_flow += point_.q[c] * by_flux[c];
      q[c] += flow * by_flux[c];
    }
    add_flow(area, by_flow, by_area);
    pressure += flow * by_flux[energy_component(Dim)];
    return flow * by_flux[energy_component(Dim)];
  }

  /// Returns the derivative by sigma, and adds the one by the area vector to `by_area`.
  Number add_wave_speed(const Vector<Number, Dim>& area, const Number& sigma,
                        const Number& by_wave_speed, Vector<Number, Dim>& by_area) {
    const Number sound = gas_.bulk_modulus(point_.q[0], point_.pressure) * point_.inverse_density;
    const Number push = point_.squared_push_speed(sigma, gas_);
    const Number square = faster_of(sound, push);
    const Number speed = sqrt(square * squared_length_of(area));
    add_flow(area, abs_slope(point_.velocity_along(area), speed) * by_wave_speed, by_area);
    const Number by_root = by_wave_speed / speed;
    for (int i = 0; i < Dim; ++i) by_area[i] += by_root * square * area[i];
    return add_faster_square(sigma, sound, push, 0.5 * by_root * squared_length_of(area));
  }

  void add_wave_speed(int axis, const Number& by_wave_speed) {
    const Number sound_speed = point_.sound_speed(gas_);
    add_velocity(axis, abs_slope(point_.velocity[axis], sound_speed) * by_wave_speed);
    add_squared_sound_speed(sound_speed * sound_speed, 0.5 * by_wave_speed / sound_speed);
  }

  /// Returns the derivative by sigma.
  Number add_wave_speed(int axis, const Number& sigma, const Number& by_wave_speed) {
    const Number sound = gas_.bulk_modulus(point_.q[0], point_.pressure) * point_.inverse_density;
    const Number push = point_.squared_push_speed(sigma, gas_);
    const Number speed = sqrt(faster_of(sound, push));
    add_velocity(axis, abs_slope(point_.velocity[axis], speed) * by_wave_speed);
    return add_faster_square(sigma, sound, push, 0.5 * by_wave_speed / speed);
  }

  void add_velocity(int axis, const Number& by_velocity) {
    const Number by_momentum = by_velocity * point_.inverse_density;
    q[1 + axis] += by_momentum;
    q[0] -= by_momentum * point_.velocity[axis];
  }

  /// Folds `pressure` into `q` and `gas`. Call it once, last.
  const Conserved<Number, Dim>& close() {
    const GasPartials<Number> law = gas_.pressure_partials(point_.q[0], point_.internal_energy);
    q[0] += pressure * law.density;
    add_internal_energy(pressure * law.second);
    add_to_gas(pressure, law.parameters);
    return q;
  }

  Conserved<Number, Dim> q = {};
  Number pressure = {};
  GasParameters<Number> gas = {};

 private:
  void add_flow(const Vector<Number, Dim>& area, const Number& by_flow,
                Vector<Number, Dim>& by_area) {
    for (int i = 0; i < Dim; ++i) {
      add_velocity(i, by_flow * area[i]);
      by_area[i] += by_flow * point_.velocity[i];
    }
  }

  /// Transposes the larger of the two squared speeds. Returns the derivative by sigma.
  Number add_faster_square(const Number& sigma, const Number& sound, const Number& push,
                           const Number& by_square) {
    const Number by_sound = max_slope(sound, push) * by_square;
    add_squared_sound_speed(sound, by_sound);

    const Number by_push = by_square - by_sound;
    const Number over_heat = by_push / point_.heat(gas_);
    const Number by_sigma =
        over_heat * (point_.pressure + gas_.stiffness() + sigma) * point_.inverse_density;
    pressure += by_sigma;
    q[0] -= by_push * push * point_.inverse_density;
    add_internal_energy(-over_heat * push);
    add_to_gas(by_sigma + over_heat * push, gas_.stiffness_partials());
    return by_sigma;
  }

  // c^2 = (bulk modulus) / rho
  void add_squared_sound_speed(const Number& square, const Number& by_square) {
    const Number by_modulus = by_square * point_.inverse_density;
    const GasPartials<Number> modulus = gas_.bulk_modulus_partials(point_.q[0], point_.pressure);
    q[0] += by_modulus * (modulus.density - square);
    pressure += by_modulus * modulus.second;
    add_to_gas(by_modulus, modulus.parameters);
  }

  void add_internal_energy(const Number& by_internal_energy) {
    q[energy_component(Dim)] += by_internal_energy;
    for (int i = 0; i < Dim; ++i) {
      const Number kinetic = by_internal_energy * point_.velocity[i];
      q[1 + i] -= kinetic;
      q[0] += 0.5 * kinetic * point_.velocity[i];
    }
  }

  void add_to_gas(const Number& weight, const GasParameters<Number>& slopes) {
    for (int i = 0; i < GasLaw::parameter_count; ++i) gas[i] += weight * slopes[i];
  }

  const FlowPoint<Number, Dim>& point_;
  const Gas<Number>& gas_;
};

}  // namespace igrad
