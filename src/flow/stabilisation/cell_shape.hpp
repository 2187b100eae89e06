#pragma once

#include "dg/kernels/look_ahead.hpp"
#include "flow/stabilisation/cell_values.hpp"

namespace igrad {

/// How the shape of a batch's cells acts on their stabilisation: through the weights of their
/// means, and through the speeds at which waves cross them.
template <int Dim>
class CellShape {
 public:
  CellShape(const Stabiliser::Tables& tables, int batch)
      : space_(*tables.space),
        components_(tables.components),
        batch_(batch),
        nodes_(space_.nodes_per_cell()) {
    if (!space_.is_mapped()) return;
    const Pack* means = &tables.mean_metrics[Index{batch} * (Dim * Dim + 1)];
    prefetch(&tables.mean_metrics[Index{space_.batch_ahead(batch)} * (Dim * Dim + 1)],
             Dim * Dim + 1);
    for (int axis = 0; axis < Dim; ++axis) axes[axis] = read_node<Dim>(means + axis * Dim, 1, 0);
    inverse_volume_ = 1.0 / means[Dim * Dim];
    for (auto& vector : axes) vector = scaled(inverse_volume_, vector);
  }

  /// Adds a multiple of what a change of the metric terms adds to the mean of fixed values.
  void add_change_of_mean(const MetricView& moves, const Pack* values, const AnyState& mean,
                          double factor, AnyState& change) const {
    for (Index node = 0; node < nodes_; ++node) {
      const Pack growth = factor * share_of(node) * moves.volume(batch_, node) * inverse_volume_;
      for (Index c = 0; c < components_; ++c)
        change[c] += growth * (values[c * nodes_ + node] - mean[c]);
    }
  }

  /// The transpose of add_change_of_mean(), for a derivative per volume.
  void pull_back_mean(const AnyState& by_mean, const Pack* values, const AnyState& mean,
                      double factor, const MetricGradient& by_metrics) const {
    for (Index node = 0; node < nodes_; ++node) {
      Pack by_volume = {};
      for (Index c = 0; c < components_; ++c)
        by_volume += by_mean[c] * (values[c * nodes_ + node] - mean[c]);
      by_metrics.add_per_mass(batch_, node, layout.volume(),
                              std::array{factor * inverse_volume_ * by_volume});
    }
  }

  [[nodiscard]] std::array<Pack, Dim> change_of_log_speeds(const MetricView& moves,
                                                           const FlowPoint<Pack, Dim>& mean,
                                                           const Gas<Pack>& gas) const {
    std::array<Pack, Dim> changes = {};
    for (int axis = 0; axis < Dim; ++axis) {
      const Vector<Pack, Dim> slopes = log_speed_slopes(axis, mean, gas);
      for (Index node = 0; node < nodes_; ++node) {
        changes[axis] += share_of(node) * inverse_volume_ *
                         (sum_of_products(slopes, moves.area_vector<Dim>(batch_, node, axis)) -
                          moves.volume(batch_, node));
      }
    }
    return changes;
  }

  /// The transpose of change_of_log_speeds(), for derivatives per volume.
  void pull_back_log_speeds(const std::array<Pack, Dim>& seeds, const FlowPoint<Pack, Dim>& mean,
                            const Gas<Pack>& gas, const MetricGradient& by_metrics) const {
    std::array<Pack, Dim* Dim + 1> by_means = {};
    for (int axis = 0; axis < Dim; ++axis) {
      const Pack seed =
          space_.occupied(batch_) > 0 ? by_metrics.weight * inverse_volume_ * seeds[axis] : Pack{};
      write_node(&by_means[layout.area_vector(axis)], 1, 0,
                 scaled(seed, log_speed_slopes(axis, mean, gas)));
      by_means[layout.volume()] -= seed;
    }
    for (Index node = 0; node < nodes_; ++node)
      add_to_node((*by_metrics.field)[batch_], nodes_, node, 1.0, by_means);
  }

  /// The mean gradient of each coordinate of the box.
  Axes<Pack, Dim> axes = unit_axes<Dim>();

 private:
  static constexpr MetricLayout layout = {Dim};

  [[nodiscard]] double share_of(Index node) const {
    return space_.node_weights()[node] / power(2, Dim);
  }

  /// The derivatives of the logarithm of the wave speed by an axis's mean gradient.
  [[nodiscard]] Vector<Pack, Dim> log_speed_slopes(int axis, const FlowPoint<Pack, Dim>& mean,
                                                   const Gas<Pack>& gas) const {
    const Pack sound = mean.sound_speed(gas) * length_of(axes[axis]);
    const Pack flow = mean.velocity_along(axes[axis]);
    Vector<Pack, Dim> slopes = scaled(sound / squared_length_of(axes[axis]), axes[axis]);
    add_to_node(slopes.data(), 1, 0, abs_slope(flow, sound), mean.velocity);
    return scaled(1.0 / (abs(flow) + sound), slopes);
  }

  const Space& space_;
  int components_;
  int batch_;
  Index nodes_;
  Pack inverse_volume_ = broadcast(1);
};

}  // namespace igrad
