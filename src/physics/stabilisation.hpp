#pragma once

#include "physics/euler.hpp"

namespace igrad {

// What the robust scheme adds to the equations. See docs/method.md.

/// The wave speeds that a step allows: the sum over the axes of (|u| + c) / h is at most `rate`.
template <int Dim>
struct SpeedLimit {
  double rate = 0;
  std::array<double, Dim> inverse_widths = {};

  /// The largest c at this velocity, but no less than the sound speed. `axes` are the gradients of
  /// the box's coordinates.
  template <class Number>
  [[nodiscard]] Number room(const FlowPoint<Number, Dim>& point, const Number& sound_speed,
                            const auto& axes) const {
    Number spare = Number{} + rate;
    decltype(length_of(axes[0])) sum = {};
    for (int i = 0; i < Dim; ++i) {
      const auto length = length_of(axes[i]);
      spare -=
          inverse_widths[i] * signal_speed(point.velocity_along(axes[i]), sound_speed * length);
      sum += inverse_widths[i] * length;
    }
    return sound_speed + choose(value_of(spare) > 0, spare * (1.0 / sum), Number{});
  }
};

/// Sigma, clipped so that the speed of its push stays within the limit.
template <class Number, int Dim, class AnyAxes = BoxAxes>
Number capped_sigma(const FlowPoint<Number, Dim>& point, const Number& sigma,
                    const Gas<Number>& gas, const SpeedLimit<Dim>& limit,
                    const AnyAxes& axes = {}) {
  const Number most =
      limit.room(point, point.sound_speed(gas), axes) * sqrt(2.0 * point.q[0] * point.heat(gas));
  const Number pressure = point.pressure + gas.stiffness();
  const auto push = value_of(pressure) + value_of(sigma);
  return choose(push > value_of(most), most - pressure,
                choose(push < -value_of(most), -most - pressure, sigma));
}

/// The cap can act only where this holds. For speed, the test takes no root and no quotient.
template <int Dim>
auto pushes_faster_than_sound(const FlowPoint<Pack, Dim>& point, Pack sigma, const Gas<Pack>& gas) {
  const Pack push = point.pressure + gas.stiffness() + sigma;
  return push * push > 2.0 * gas.bulk_modulus(point.pressure) * point.heat(gas);
}

/// 1 - exp(-decay), to second order.
template <class Number>
Number share_lost_in(const Number& decay) {
  const Number growth = decay + 0.5 * decay * decay;
  return growth / (1.0 + growth);
}

/// The derivative of share_lost_in() by the logarithm of the decay.
inline Pack share_by_log_decay(Pack decay) { return share_lost_in(Dual{decay, decay}).derivative; }

/// The components whose top modes tell that a cell is rough.
constexpr std::array<int, 2> sensed_components(int dimension) {
  return {density_component, energy_component(dimension)};
}

/// The rate at which a top mode is damped, which nears `full_rate` as the mode grows. `tails` are
/// the mean squares of that mode in the sensed components.
template <class Number, int Dim>
Number top_mode_rate(const FlowPoint<Number, Dim>& mean, const std::array<Number, 2>& tails,
                     const Gas<Number>& gas, const Number& full_rate) {
  constexpr double half_on = 0.01;
  const Number energy = mean.q[energy_component(Dim)] - gas.cold_energy(mean.q[0]);
  const Number roughness =
      tails[0] * mean.inverse_density * mean.inverse_density + tails[1] / energy / energy;
  return full_rate * roughness / (roughness + half_on * half_on);
}

/// How far a cell's top mode along an axis decays, in e-foldings. `reach` is the duration over the
/// nodes' mean spacing.
template <class Number, int Dim>
Number top_mode_decay(const FlowPoint<Number, Dim>& mean, const std::array<Number, 2>& tails,
                      const Gas<Number>& gas, const auto& direction, const auto& reach) {
  return top_mode_rate(mean, tails, gas, mean.wave_speed(direction, gas) * reach);
}

/// Density and heat stay above these shares of the mean state's. With much lower floors the flow
/// survives, but its derivatives explode.
struct FloorShares {
  double density = 0.1;
  double heat = 0.1;
};

/// Whether a state is above the floors. It takes no quotient.
template <int Dim>
auto is_above_floor(const Conserved<Pack, Dim>& q, Pack least_density, Pack least_internal_energy) {
  Pack margin = 2.0 * q[0] * (q[energy_component(Dim)] - least_internal_energy);
  for (int i = 0; i < Dim; ++i) margin -= q[1 + i] * q[1 + i];
  return (q[0] >= least_density) & (margin >= 0);
}

/// The factor on a cell's departure from its mean that lifts the least value to the floor.
template <class Number>
Number lifting_factor(const Number& mean, const Number& least, double floor_share) {
  return choose(value_of(least) < floor_share * value_of(mean),
                (1 - floor_share) * mean / (mean - least), Number{} + 1.0);
}

template <class Number, std::size_t Size>
std::array<Number, Size> scaled_about(const std::array<Number, Size>& mean, const Number& factor,
                                      std::array<Number, Size> q) {
  for (std::size_t c = 0; c < Size; ++c) q[c] = mean[c] + factor * (q[c] - mean[c]);
  return q;
}

/// The factor that lifts the density, and then the heat (Zhang and Shu, 2010). `coldest` is the
/// state that has the least heat after the first of these. The heat is concave in the state, so
/// lifting it as if it were linear is enough.
template <int Dim, class Number>
Number floor_factor(const Conserved<Number, Dim>& mean, const Number& least_density,
                    const Conserved<Number, Dim>& coldest, const Gas<Number>& gas,
                    const FloorShares& shares = {}) {
  const Number first = lifting_factor(mean[0], least_density, shares.density);
  const FlowPoint<Number, Dim> lifted(scaled_about(mean, first, coldest), gas);
  return first *
         lifting_factor(FlowPoint<Number, Dim>(mean, gas).heat(gas), lifted.heat(gas), shares.heat);
}

/// The state, moved towards an admissible one until it is above that one's floors.
template <int Dim, class Number>
Conserved<Number, Dim> lifted_towards(const Conserved<Number, Dim>& admissible,
                                      Conserved<Number, Dim> q, const Gas<Number>& gas) {
  const Number factor = floor_factor<Dim>(admissible, q[0], q, gas);
  const auto lifted = scaled_about(admissible, factor, q);
  for (std::size_t c = 0; c < q.size(); ++c) q[c] = choose(value_of(factor) < 1, lifted[c], q[c]);
  return q;
}

}  // namespace igrad
