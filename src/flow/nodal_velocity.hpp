#pragma once

#include "dg/derivative_kernels.hpp"
#include "dg/nodal.hpp"
#include "flow/igr_source.hpp"
#include "physics/igr_source.hpp"

namespace igrad {

/// The velocity at the nodes, from the momentum and the operator's 1 / rho.
template <class S>
struct NodalVelocity {
  static constexpr int dim = S::dimension;

  explicit NodalVelocity(const IgrSource& source)
      : state(source.state.view()), inverse_density(source.sip.inverse_density().view()) {}

  /// Count may leave room for more functions after it.
  template <int Count = dim>
  [[nodiscard]] std::array<Pack, Count> at(int batch, Index node) const {
    std::array<Pack, Count> values;
    for (int i = 0; i < dim; ++i) {
      values[i] = state[batch][(1 + i) * S::nodes + node] * inverse_density[batch][node];
    }
    return values;
  }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<dim>(FieldView<const Pack>{state.data + S::nodes, state.batch_size});
    ahead.traced(inverse_density);
  }

  /// Du, from the gradient of functions among which the velocity starts at `first`.
  static VelocityGradient<Pack, dim> gradient_in(const auto& gradient, int first = 0) {
    VelocityGradient<Pack, dim> result;
    for (int axis = 0; axis < dim; ++axis) {
      for (int i = 0; i < dim; ++i) result[axis][i] = gradient[axis][first + i];
    }
    return result;
  }

  FieldView<const Pack> state;
  FieldView<const Pack> inverse_density;
};

}  // namespace igrad
