#pragma once

#include "physics/euler.hpp"

namespace igrad {

/// What the Rusanov flux needs of one side of a face: so many components of the state, their flux
/// along the axis, and the wave speed. Both sides send fluxes, so that a face needs no physics of
/// its own.
template <int Count>
struct RusanovTraceOf {
  static constexpr int state = 0;
  static constexpr int flux = Count;
  static constexpr int speed = 2 * Count;
  static constexpr int size = speed + 1;

  template <class Number>
  static std::array<Number, size> of(const std::array<Number, Count>& values,
                                     const std::array<Number, Count>& fluxes,
                                     const Number& wave_speed) {
    std::array<Number, size> trace;
    for (int c = 0; c < Count; ++c) {
      trace[state + c] = values[c];
      trace[flux + c] = fluxes[c];
    }
    trace[speed] = wave_speed;
    return trace;
  }

  /// The outward Rusanov flux, minus the outward flux of the inner state.
  template <class Number, std::size_t Size>
  static std::array<Number, Count> correction(const std::array<Number, Size>& inner,
                                              const std::array<Number, Size>& outer, double sign) {
    const Number half_speed = 0.5 * faster_of(inner[speed], outer[speed]);
    std::array<Number, Count> result;
    for (int c = 0; c < Count; ++c) {
      result[c] = sign / 2 * (outer[flux + c] - inner[flux + c]) -
                  half_speed * (outer[state + c] - inner[state + c]);
    }
    return result;
  }

  /// The transpose of a face's two corrections: the derivatives by the entries of the inner trace.
  /// The traces that it takes have the adjoint in place of the flux.
  static std::array<Pack, size> transposed(const std::array<Pack, size>& inner,
                                           const std::array<Pack, size>& outer, double sign) {
    const Pack faster = faster_of(inner[speed], outer[speed]);
    std::array<Pack, size> term;
    Pack by_speed = {};
    for (int c = 0; c < Count; ++c) {
      const Pack half_jump = 0.5 * (outer[flux + c] - inner[flux + c]);
      term[state + c] = faster * half_jump;
      term[flux + c] = sign * (inner[flux + c] + half_jump);
      by_speed -= half_jump * (outer[state + c] - inner[state + c]);
    }
    term[speed] = max_slope(inner[speed], outer[speed]) * by_speed;
    return term;
  }
};

/// For the components of the Euler equations.
template <int Dim>
using RusanovTrace = RusanovTraceOf<component_count(Dim)>;

}  // namespace igrad
