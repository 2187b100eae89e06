#pragma once

#include "base/dual.hpp"
#include "physics/layout.hpp"

namespace igrad {

/// The work u . f of a force. Each argument has a type of its own, for partials().
inline constexpr auto work_of =
    [](const auto& rho, const auto& mu_x, const auto& mu_y, const auto& mu_z, const auto& f_x,
       const auto& f_y, const auto& f_z) { return (mu_x * f_x + mu_y * f_y + mu_z * f_z) / rho; };

/// What the case's forcing adds to the rate of a state: (f_rho, f_mu, f_E + u . f_mu).
template <class Number>
Conserved<Number, 3> source_from(Conserved<Number, 3> f, const Conserved<Number, 3>& q) {
  f[energy_component(3)] += work_of(q[0], q[1], q[2], q[3], f[1], f[2], f[3]);
  return f;
}

/// The derivatives of the product of source_from() with a seed.
template <class Number>
struct SourceAdjoint {
  SourceAdjoint(const Conserved<Number, 3>& f, const Conserved<Number, 3>& q,
                const Conserved<Number, 3>& seed)
      : by_force(seed) {
    const auto by = partials(work_of, std::array{q[0], q[1], q[2], q[3], f[1], f[2], f[3]});
    for (int i = 0; i <= 3; ++i) by_state[i] = seed[energy_component(3)] * by[i];
    for (int i = 1; i <= 3; ++i) by_force[i] += seed[energy_component(3)] * by[3 + i];
  }

  Conserved<Number, 3> by_state = {};
  Conserved<Number, 3> by_force;
};

}  // namespace igrad
