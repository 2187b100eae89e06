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
  Number add_flux(int axis, const Number& sigma, const std::array<Seed, Dim + 2>& by_flux) {
    const Number speed = point_.velocity[axis];
    Number by_speed = (point_.q[Dim + 1] + point_.pressure + sigma) * by_flux[Dim + 1];
    for (int i = 0; i < Dim; ++i) {
      by_speed += point_.q[1 + i] * by_flux[1 + i];
      q[1 + i] += speed * by_flux[1 + i];
    }
    q[1 + axis] += by_flux[0];
    q[Dim + 1] += speed * by_flux[Dim + 1];
    add_velocity(axis, by_speed);
    const Number by_total_pressure = speed * by_flux[Dim + 1] + by_flux[1 + axis];
    pressure += by_total_pressure;
    return by_total_pressure;
  }

  void add_wave_speed(int axis, const Number& by_wave_speed) {
    const Number sound_speed = point_.sound_speed(gas_);
    add_velocity(axis, abs_slope(point_.velocity[axis], sound_speed) * by_wave_speed);
    // c^2 = (bulk modulus) / rho
    const Number by_modulus = 0.5 * by_wave_speed * point_.inverse_density / sound_speed;
    const GasPartials<Number> modulus = gas_.bulk_modulus_partials(point_.q[0], point_.pressure);
    q[0] += by_modulus * (modulus.density - sound_speed * sound_speed);
    pressure += by_modulus * modulus.second;
    add_to_gas(by_modulus, modulus);
  }

  void add_velocity(int axis, const Number& by_velocity) {
    const Number by_momentum = by_velocity * point_.inverse_density;
    q[1 + axis] += by_momentum;
    q[0] -= by_momentum * point_.velocity[axis];
  }

  /// Folds `pressure` into `q` and `gas`. Call it once, last.
  const Conserved<Number, Dim>& close() {
    const GasPartials<Number> law = gas_.pressure_partials(point_.q[0], point_.internal_energy);
    const Number by_internal_energy = pressure * law.second;
    q[0] += pressure * law.density;
    q[Dim + 1] += by_internal_energy;
    for (int i = 0; i < Dim; ++i) {
      const Number kinetic = by_internal_energy * point_.velocity[i];
      q[1 + i] -= kinetic;
      q[0] += 0.5 * kinetic * point_.velocity[i];
    }
    add_to_gas(pressure, law);
    return q;
  }

  Conserved<Number, Dim> q = {};
  Number pressure = {};
  GasParameters<Number> gas = {};

 private:
  void add_to_gas(const Number& weight, const GasPartials<Number>& function) {
    for (int i = 0; i < GasLaw::parameter_count; ++i) gas[i] += weight * function.parameters[i];
  }

  const FlowPoint<Number, Dim>& point_;
  const Gas<Number>& gas_;
};

/// The transpose of conserved_from(). Adds the derivatives by the gas parameters to by_gas.
template <class Number, std::size_t Size>
std::array<Number, Size> primitive_adjoint(const std::array<Number, Size>& primitive,
                                           const Gas<Number>& gas,
                                           const std::array<Number, Size>& by_conserved,
                                           GasParameters<Number>& by_gas) {
  const Number by_energy = by_conserved.back();
  const GasPartials<Number> law = gas.internal_energy_partials(primitive[0], primitive.back());
  std::array<Number, Size> result;
  result[0] = by_conserved[0] + by_energy * law.density;
  for (std::size_t i = 1; i + 1 < Size; ++i) {
    result[0] += primitive[i] * (by_conserved[i] + 0.5 * primitive[i] * by_energy);
    result[i] = primitive[0] * (by_conserved[i] + primitive[i] * by_energy);
  }
  result.back() = by_energy * law.second;
  for (int i = 0; i < GasLaw::parameter_count; ++i) by_gas[i] += by_energy * law.parameters[i];
  return result;
}

}  // namespace igrad
