#pragma once

#include "dg/metrics.hpp"
#include "state/coefficients.hpp"
#include "state/pointwise.hpp"

namespace igrad {

/// Collects the derivatives of one number by the state, by sigma, and by all that parameters move.
///
/// Whoever adds to it gives plain partial derivatives by the values at the nodes: this rank's
/// share, with zeros in vacant lanes. The accumulator alone applies the nodes' masses.
class Accumulator {
 public:
  /// The L2 gradient by the state is added to `by_state`, times the weight. The derivatives by
  /// sigma are added to `by_sigma` without the weight, as a right-hand side for the elliptic
  /// solver. Those by the metric terms have a weight of their own.
  Accumulator(const Case& setup, Field& by_state, double weight, Field* by_sigma = nullptr,
              MetricGradient by_metrics = {})
      : by_state_(by_state),
        by_sigma_(by_sigma),
        by_metrics_(by_metrics),
        weight_(weight),
        derivatives_(setup) {}

  /// Takes the state's own components, or Padded ones.
  template <std::size_t Count>
  void add_to_state(int batch, Index node, const std::array<Pack, Count>& derivatives) {
    const Space& space = by_state_.space();
    const double factor = factor_at(batch, node);
    if constexpr (Count == std::tuple_size_v<Padded>) {
      add_padded(by_state_, batch, static_cast<int>(node), factor, derivatives);
    } else {
      add_to_node(by_state_[batch], space.nodes_per_cell(), node, factor, derivatives);
    }
  }

  /// One component at a node.
  void add_to_component(int batch, int component, Index node, Pack derivative) {
    const Space& space = by_state_.space();
    Pack& sum = by_state_[batch][Index{component} * space.nodes_per_cell() + node];
    sum = space.occupied(batch) > 0 ? sum + factor_at(batch, node) * derivative : sum;
  }
  /// All components at all nodes of a batch, laid out as in a field.
  void add_to_batch(int batch, const Pack* derivatives) {
    const int nodes = by_state_.space().nodes_per_cell();
    const auto is_occupied = by_state_.space().occupied(batch) > 0;
    Pack* sums = by_state_[batch];
    for (int node = 0; node < nodes; ++node) {
      prefetch_ahead(by_state_, batch, node);
      const double factor = factor_at(batch, node);
      for (Index i = node; i < by_state_.view().batch_size; i += nodes)
        sums[i] = is_occupied ? sums[i] + factor * derivatives[i] : sums[i];
    }
  }

  /// Does nothing in a flow without sigma.
  void add_to_sigma(int batch, Index node, Pack derivative) {
    if (by_sigma_ != nullptr)
      (*by_sigma_)[batch][node] += (1 / by_state_.space().unit_mass()) * derivative;
  }
  /// Returns what was added to sigma in some lanes of a node, and leaves 0 in its place.
  Pack take_from_sigma(int batch, Index node, const auto& lanes) {
    Pack& entry = (*by_sigma_)[batch][node];
    const Pack taken = lanes ? by_state_.space().unit_mass() * entry : Pack{};
    entry = lanes ? Pack{} : entry;
    return taken;
  }

  /// For a gas that is not uniform: where the derivatives by Snapshot::gas are collected.
  void collect_gas_in(Field& by_local_gas) { by_local_gas_ = &by_local_gas; }
  [[nodiscard]] Field* by_local_gas() const { return by_local_gas_; }
  /// The derivatives by the parameters of the gas at a node.
  void add_to_gas(int batch, Index node, const GasParameters<Pack>& derivatives) {
    if (by_local_gas_ == nullptr) return add_to_node(by_gas_.data(), 1, 0, 1.0, derivatives);
    add_to_node((*by_local_gas_)[batch], by_state_.space().nodes_per_cell(), node, 1.0,
                derivatives);
  }
  void add_to_alpha(double derivative) { derivatives_.coefficients.alpha += derivative; }
  /// Where expressions add their derivatives by the case's parameters.
  [[nodiscard]] std::span<double> by_parameters() { return derivatives_.parameters; }

  [[nodiscard]] ParameterVector& gradient() { return derivatives_; }

  /// False if the derivatives by the shape are not wanted.
  [[nodiscard]] const MetricGradient& by_metrics() const { return by_metrics_; }

  /// The derivatives by the parameters and the coefficients, without the weight.
  [[nodiscard]] ParameterVector total() const {
    ParameterVector sum = derivatives_;
    sum.add_to_gas(by_gas_);
    return sum;
  }

  // For the fused kernels, which write whole fields in the forms that the constructor describes.
  [[nodiscard]] Field& by_state() const { return by_state_; }
  [[nodiscard]] Field* by_sigma() const { return by_sigma_; }
  [[nodiscard]] double weight() const { return weight_; }

 private:
  [[nodiscard]] double factor_at(int batch, Index node) const {
    const Space& space = by_state_.space();
    return weight_ /
           (space.unit_mass() * space.node_weights()[node] * space.geometry(batch).volume);
  }

  Field& by_state_;
  Field* by_local_gas_ = nullptr;
  Field* by_sigma_;
  MetricGradient by_metrics_;
  double weight_;
  GasParameters<Pack> by_gas_ = {};
  ParameterVector derivatives_;
};

}  // namespace igrad
