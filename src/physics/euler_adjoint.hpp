#pragma once

#include "physics/euler.hpp"

namespace igrad {

/// Collects the derivatives of a scalar by the quantities of a FlowPoint, and takes them back to
/// the conserved variables and the gas parameters. Each function transposes one of FlowPoint's.
template <class Number, int Dim, class OwnGas = Gas<Number>>
class PointAdjoint {
 public:
  PointAdjoint(const FlowPoint<Number, Dim>& point, const OwnGas& law) : point_(point), gas_(law) {}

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
    const Number sound = gas_.bulk_modulus(point_.pressure) * point_.inverse_density;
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
    const Number sound = gas_.bulk_modulus(point_.pressure) * point_.inverse_density;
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

  void add_flow(const Vector<Number, Dim>& area, const Number& by_flow,
                Vector<Number, Dim>& by_area) {
    for (int i = 0; i < Dim; ++i) {
      add_velocity(i, by_flow * area[i]);
      by_area[i] += by_flow * point_.velocity[i];
    }
  }

  /// Folds `pressure` into `q` and `gas`. Call it once, last.
  const Conserved<Number, Dim>& close() {
    const Number by_energy = pressure * (gas_.gamma() - 1.0);
    add_internal_energy(by_energy);
    gas[0] += pressure * point_.heat(gas_);
    gas[1] -= pressure + by_energy;
    add_base_energy(-by_energy);
    return q;
  }

  Conserved<Number, Dim> q = {};
  Number pressure = {};
  GasParameters<Number> gas = {};

 private:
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
    const Number by_cold_energy = over_heat * push;
    q[0] -= by_push * push * point_.inverse_density;
    add_internal_energy(-by_cold_energy);
    gas[1] += by_sigma + by_cold_energy;
    add_base_energy(by_cold_energy);
    return by_sigma;
  }

  // c^2 = gamma (P + p_inf) / rho
  void add_squared_sound_speed(const Number& square, const Number& by_square) {
    const Number by_modulus = by_square * point_.inverse_density;
    q[0] -= by_modulus * square;
    pressure += by_modulus * gas_.gamma();
    gas[0] += by_modulus * (point_.pressure + gas_.stiffness());
    gas[1] += by_modulus * gas_.gamma();
  }

  void add_internal_energy(const Number& by_internal_energy) {
    q[energy_component(Dim)] += by_internal_energy;
    for (int i = 0; i < Dim; ++i) {
      const Number kinetic = by_internal_energy * point_.velocity[i];
      q[1 + i] -= kinetic;
      q[0] += 0.5 * kinetic * point_.velocity[i];
    }
  }

  /// The derivative by rho e_0.
  void add_base_energy(const Number& derivative) {
    if constexpr (!std::is_same_v<OwnGas, UniformGas<Number>>) {
      q[0] += derivative * gas_.base_energy();
      gas[2] += derivative * point_.q[0];
    }
  }

  const FlowPoint<Number, Dim>& point_;
  const OwnGas& gas_;
};

}  // namespace igrad
