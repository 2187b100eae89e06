#pragma once

#include "physics/euler.hpp"

namespace igrad {

/// Entry [j][i] is the derivative of velocity i along axis j.
template <class Number, int Dim>
using VelocityGradient = std::array<Vector<Number, Dim>, Dim>;

/// tr(Du)^2 + tr(Du^2): the right-hand side of the equation for sigma, without its factor alpha.
template <class Number, int Dim>
Number igr_source(const VelocityGradient<Number, Dim>& gradient) {
  Number divergence = gradient[0][0];
  for (int i = 1; i < Dim; ++i) divergence += gradient[i][i];
  Number source = divergence * divergence;
  for (int i = 0; i < Dim; ++i) {
    for (int j = 0; j < Dim; ++j) source += gradient[i][j] * gradient[j][i];
  }
  return source;
}

/// Its derivative by each entry: 2 (tr(Du) I + Du^T).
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

}  // namespace igrad
