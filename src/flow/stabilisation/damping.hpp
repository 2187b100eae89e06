#pragma once

#include "flow/stabilisation/cell_values.hpp"

namespace igrad {

/// The derivatives of the share that the top mode loses, by the mean, the tails and the gas.
template <int Dim>
[[gnu::noinline, gnu::flatten]] auto damped_share_slopes(const Conserved<Pack, Dim>& mean,
                                                         const std::array<Pack, 2>& tails,
                                                         const Gas<Pack>& gas,
                                                         const Vector<Pack, Dim>& direction,
                                                         Pack reach, bool by_gas) {
  const auto share = [&](const auto& q, const auto& own_tails, const auto& parameters) {
    const Gas<Dual<Pack>> law = {parameters};
    return share_lost_in(
        top_mode_decay(FlowPoint<Dual<Pack>, Dim>(q, law), own_tails, law, direction, reach));
  };
  if (by_gas) return gradient_of(share, mean, tails, gas.parameters);
  const auto in_fixed_gas = [&](const auto& q, const auto& own_tails) {
    return share(q, own_tails, with_tangents(gas.parameters, {}));
  };
  return std::tuple_cat(gradient_of(in_fixed_gas, mean, tails), std::tuple(GasParameters<Pack>{}));
}

/// Damps a batch's top Legendre mode along each axis:  y = (product over axes of 1 - share T) z,
/// where T projects on that mode. The projections commute and are self-adjoint, so
/// dy / d(share) = -T y / (1 - share).
template <class S>
class Damping {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  static constexpr auto sensed = sensed_components(dim);

 public:
  /// Chooses the shares for the values z.
  Damping(const Stabiliser::Tables& tables, int batch, double duration,
          const FlowPoint<Pack, dim>& mean, const Gas<Pack>& gas, const Axes<Pack, dim>& axes,
          const Pack* z)
      : space_(*tables.space),
        components_(tables.components),
        gas_varies_(tables.gas_varies),
        gas_(gas),
        mean_(mean.q),
        axes_(axes) {
    for (int i = 0; i < S::n; ++i) {
      mode_[i] = tables.top_mode[i];
      row_[i] = tables.top_coefficient[i];
    }
    unrolled<dim>([&](auto axis) {
      reaches_[axis] =
          duration * S::n / 2 * space_.geometry(batch).scale[axis] * space_.occupied(batch);
      for (int k = 0; k < 2; ++k) tails_[axis][k] = product(axis, sensed[k], z, z);
      decays_[axis] = top_mode_decay(mean, tails_[axis], gas_, axes[axis], reaches_[axis]);
      shares_[axis] = share_lost_in(decays_[axis]);
    });
  }

  void apply(Pack* values) const {
    unrolled<dim>([&](auto axis) { add_top_modes(axis, -shares_[axis], values, values); });
  }

  void tangent(const Pack* z, const Pack* y, const CellTangent<dim>& change, Pack* tangent) const {
    std::array<Pack, dim> changes;
    for (int axis = 0; axis < dim; ++axis) {
      const auto [by_mean, by_tails, by_gas] = slopes(axis);
      changes[axis] = change.along(by_mean, by_gas) +
                      share_by_log_decay(decays_[axis]) * change.log_speeds[axis];
      for (int k = 0; k < 2; ++k)
        changes[axis] += 2.0 * by_tails[k] * product(axis, sensed[k], z, tangent);
    }
    apply(tangent);
    for (int axis = 0; axis < dim; ++axis)
      add_top_modes(axis, changes[axis] / (shares_[axis] - 1.0), y, tangent);
  }

  void adjoint(const Pack* z, const Pack* y, Pack* adjoint, CellAdjoint<dim>& sums) const {
    // The mean square of the mode, by the nodal quadrature.
    const double norm = space_.basis().weights[0] / 2 * mode_[0] / row_[0];
    std::array<Pack, dim> seeds = {};
    for (int axis = 0; axis < dim; ++axis) {
#pragma GCC unroll 1
      for (int c = 0; c < components_; ++c) seeds[axis] += product(axis, c, y, adjoint);
      seeds[axis] *= norm / (shares_[axis] - 1.0);
    }
    apply(adjoint);
    for (int axis = 0; axis < dim; ++axis) {
      const auto [by_mean, by_tails, by_gas] = slopes(axis);
      sums.add(seeds[axis], by_mean, by_gas);
      if (space_.is_mapped())
        sums.log_speeds[axis] += seeds[axis] * share_by_log_decay(decays_[axis]);
      for (int k = 0; k < 2; ++k) {
        const Index first = Index{sensed[k]} * S::nodes;
        add_top_modes_of<1>(axis, 2 / norm * seeds[axis] * by_tails[k], z + first, adjoint + first);
      }
    }
  }

 private:
  [[nodiscard]] auto slopes(int axis) const {
    return damped_share_slopes<dim>(mean_, tails_[axis], gas_, axes_[axis], reaches_[axis],
                                    gas_varies_);
  }

  [[nodiscard]] Pack coefficient(const Pack* line, Index stride) const {
    Pack sum = row_[0] * line[0];
    for (int i = 1; i < S::n; ++i) sum += row_[i] * line[i * stride];
    return sum;
  }

  /// The mean over the lines along an axis of the product of two top coefficients.
  [[nodiscard]] Pack product(int axis, Index component, const Pack* a, const Pack* b) const {
    Pack sum = {};
    S::for_each_first_node(axis, [&](Index /*line*/, Index first) {
      const Index start = component * S::nodes + first;
      sum += space_.node_weights()[first] * coefficient(a + start, S::stride(axis)) *
             coefficient(b + start, S::stride(axis));
    });
    constexpr double end_weight = 2.0 / (S::n * (S::n - 1));
    return sum * (1 / (end_weight * power(2, dim - 1)));
  }

  /// to += factor T from
  void add_top_modes(int axis, Pack factor, const Pack* from, Pack* to) const {
    add_top_modes_of<components>(axis, factor, from, to);
    for (Index c = components; c < components_; ++c)
      add_top_modes_of<1>(axis, factor, from + c * S::nodes, to + c * S::nodes);
  }

  template <int Count>
  void add_top_modes_of(int axis, Pack factor, const Pack* from, Pack* to) const {
    const std::array<double, S::n> mode = mode_;
    S::for_each_first_node(axis, [&](Index /*line*/, Index first) {
      std::array<Pack, Count> amounts;
      for (Index c = 0; c < Count; ++c)
        amounts[c] = factor * coefficient(from + c * S::nodes + first, S::stride(axis));
      for (Index c = 0; c < Count; ++c) {
        for (Index i = 0; i < S::n; ++i)
          to[c * S::nodes + first + i * S::stride(axis)] += mode[i] * amounts[c];
      }
    });
  }

  const Space& space_;
  int components_;  ///< With the carried ones.
  bool gas_varies_;
  Gas<Pack> gas_;
  Conserved<Pack, dim> mean_;
  const Axes<Pack, dim>& axes_;
  std::array<double, S::n> mode_;
  std::array<double, S::n> row_;
  std::array<Pack, dim> reaches_;
  std::array<std::array<Pack, 2>, dim> tails_;
  std::array<Pack, dim> decays_;
  std::array<Pack, dim> shares_;
};

}  // namespace igrad
