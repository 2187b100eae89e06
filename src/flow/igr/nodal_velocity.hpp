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

  /// The derivative to take of functions that are velocities with so many components.
  [[nodiscard]] DerivativeKind kind(int components, bool transposed = false) const {
    return {lifted, transposed, walls, components};
  }

  /// Whether a radial velocity stretches the gas around an axis. A 3D flow has no such symmetry.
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

  /// The velocity. A larger Count leaves room for more functions after it.
  template <int Count = dim>
  [[nodiscard]] std::array<Pack, Count> at(int batch, Index node) const {
    std::array<Pack, Count> values;
    for (int i = 0; i < dim; ++i) values[i] = along(batch, node, i);
    return values;
  }

  /// The velocity, followed by its tangent along a tangent of the state.
  template <int Count = 2 * dim>
  [[nodiscard]] std::array<Pack, Count> with_tangent(FieldView<const Pack> tangent, int batch,
                                                     Index node) const {
    auto values = at<Count>(batch, node);
    const Pack inverse = inverse_density[batch][node];
    const Pack compression = tangent[batch][node] * inverse;
    for (int i = 0; i < dim; ++i) {
      values[dim + i] =
          tangent[batch][(1 + i) * S::nodes + node] * inverse - values[i] * compression;
    }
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

  /// Takes the divergence of Count vector fields as the L2 gradient by the velocity, and adds the
  /// gradient by the state that follows. A further field gives rho times a gradient by the density.
  template <int Count>
  void add_divergence(DerivativeKind derivative, FieldView<Pack> fluxes,
                      FieldView<Pack> adjoint) const {
    const auto prefetch_all = [*this, fluxes, adjoint](const LookAhead<S>& ahead) {
      prefetch(ahead);
      ahead.template traced<dim * Count>(fluxes);
      ahead.template cells<dim + 1>(adjoint);
    };
    const auto flux_at = [fluxes](int batch, Index node, int axis) {
      return read_node<Count>(fluxes[batch] + axis * Count * S::nodes, S::nodes, node);
    };
    const auto add = [*this, adjoint](int batch, Index node, const auto& divergence) {
      const auto u = at(batch, node);
      std::array<Pack, dim + 1> times_density = {};
      if constexpr (Count > dim) times_density[0] = divergence[dim];
      for (int i = 0; i < dim; ++i) {
        times_density[0] -= u[i] * divergence[i];
        times_density[1 + i] = divergence[i];
      }
      add_to_node(adjoint[batch], S::nodes, node, inverse_density[batch][node], times_density);
    };
    igrad::for_each_divergence<S, Count>(*space, derivative, prefetch_all, flux_at, add);
  }

  /// Du, from the gradient of functions among which the velocity starts at `first`.
  static VelocityGradient<Pack, dim> gradient_in(const auto& gradient, int first = 0) {
    VelocityGradient<Pack, dim> result;
    for (int axis = 0; axis < dim; ++axis) {
      for (int i = 0; i < dim; ++i) result[axis][i] = gradient[axis][first + i];
    }
    return result;
  }

  /// Du with its tangent, from the gradient of with_tangent().
  static VelocityGradient<Dual<Pack>, dim> dual_gradient_in(const auto& gradient) {
    const auto du = gradient_in(gradient);
    const auto du_tangent = gradient_in(gradient, dim);
    VelocityGradient<Dual<Pack>, dim> dual;
    for (int axis = 0; axis < dim; ++axis) dual[axis] = with_tangents(du[axis], du_tangent[axis]);
    return dual;
  }

  FieldView<const Pack> state;
  FieldView<const Pack> inverse_density;
  const Space* space;
  bool lifted;
  const Pack* walls;
  bool is_radial;
};

}  // namespace igrad
