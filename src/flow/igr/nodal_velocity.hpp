#pragma once

#include "dg/kernels/derivative_kernels.hpp"
#include "dg/nodal.hpp"
#include "flow/igr/igr_source.hpp"
#include "physics/model.hpp"

namespace igrad {

/// The velocity at the nodes, from the momentum and the operator's 1 / rho.
template <class S>
struct NodalVelocity {
  static constexpr int dim = S::dimension;

  explicit NodalVelocity(const IgrSource& source)
      : state(source.state.view()),
        inverse_density(source.sip.inverse_density().view()),
        space(&source.sip.space()),
        lifted(source.lifted),
        walls(source.walls),
        is_radial(space->is_radial()) {}

  /// For functions that are velocities of so many components; see DerivativeKind.
  [[nodiscard]] DerivativeKind kind(int components, bool transposed = false) const {
    return {lifted, transposed, walls, components};
  }

  /// Under a symmetry, which 3D cannot have.
  [[nodiscard]] bool has_hoop() const { return dim < 3 && is_radial; }
  [[nodiscard]] Pack power() const { return broadcast(space->radial_power()); }
  /// What a radial velocity adds to its divergence.
  [[nodiscard]] Pack hoop_part(int batch, Index node, Pack u) const {
    return power() * u / space->radius(batch, node);
  }
  [[nodiscard]] Pack times_area(int batch, Index node, Pack value) const {
    return has_hoop() ? space->relative_area(batch, node) * value : value;
  }

  [[nodiscard]] Pack along(int batch, Index node, int axis) const {
    return state[batch][momentum_component(axis) * S::nodes + node] * inverse_density[batch][node];
  }

  /// Count may leave room for more functions after it.
  template <int Count = dim>
  [[nodiscard]] std::array<Pack, Count> at(int batch, Index node) const {
    std::array<Pack, Count> values;
    for (int i = 0; i < dim; ++i) values[i] = along(batch, node, i);
    return values;
  }

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<dim>(FieldView<const Pack>{state.data + S::nodes, state.batch_size});
    ahead.traced(inverse_density);
  }

  /// Calls consume(batch, node, div u); prefetch_more(look_ahead) names the fields that it uses.
  void for_each_divergence(const auto& prefetch_more, const auto& consume) const {
    igrad::for_each_divergence<S, 1>(
        *space, kind(1),
        [*this, prefetch_more](const LookAhead<S>& ahead) {
          prefetch(ahead);
          prefetch_more(ahead);
        },
        [*this](int batch, Index node, int axis) { return std::array{along(batch, node, axis)}; },
        [*this, consume](int batch, Index node, const auto& sums) {
          consume(batch, node,
                  has_hoop() ? sums[0] + hoop_part(batch, node, along(batch, node, 0)) : sums[0]);
        });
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
  const Space* space;
  bool lifted;
  const Pack* walls;
  bool is_radial;
};

}  // namespace igrad
