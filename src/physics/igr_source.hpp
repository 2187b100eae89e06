#pragma once

#include "physics/euler.hpp"

namespace igrad {

/// Entry [j][i] is the derivative of velocity i along axis j.
template <class Number, int Dim>
using VelocityGradient = std::array<Vector<Number, Dim>, Dim>;

template <class Number, int Dim>
Number trace_of(const VelocityGradient<Number, Dim>& gradient) {
  Number sum = gradient[0][0];
  for (int i = 1; i < Dim; ++i) sum += gradient[i][i];
  return sum;
}

/// tr(Du)^2 + tr(Du^2): the right-hand side of the equation for sigma, without its factor alpha.
template <class Number, int Dim>
Number igr_source(const VelocityGradient<Number, Dim>& gradient) {
  const Number divergence = trace_of<Number, Dim>(gradient);
  Number source = divergence * divergence;
  for (int i = 0; i < Dim; ++i) {
    for (int j = 0; j < Dim; ++j) source += gradient[i][j] * gradient[j][i];
  }
  return source;
}

/// The derivative of igr_source() by each entry: 2 (tr(Du) I + Du^T).
template <class Number, int Dim>
VelocityGradient<Number, Dim> igr_source_partials(const VelocityGradient<Number, Dim>& gradient) {
  VelocityGradient<Number, Dim> result;
  for (int i = 0; i < Dim; ++i) {
    for (int j = 0; j < Dim; ++j) result[i][j] = 2.0 * gradient[j][i];
  }
  for (int i = 0; i < Dim; ++i) {
    for (int k = 0; k < Dim; ++k) result[i][i] += 2.0 * gradient[k][k];
  }
  return result;
}

/// What a symmetry adds to igr_source(): Du has the entry u / r once more for each of `power`
/// directions.
inline constexpr auto hoop_source = [](const auto& plane_divergence, const auto& hoop,
                                       const auto& power) {
  return power * hoop * (2.0 * plane_divergence + (power + 1.0) * hoop);
};

/// The robust scheme's source, 2 min(div u, 0)^2. It equals igr_source() in a plane shock, and is 0
/// in expansion and in shear.
inline constexpr auto compression_source = []<class Number>(const Number& divergence) {
  return choose(value_of(divergence) < 0, 2.0 * divergence * divergence, Number{});
};

}  // namespace igrad
