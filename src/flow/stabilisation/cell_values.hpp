#pragma once

#include "dg/kernels/shape.hpp"
#include "dg/metrics.hpp"
#include "flow/stabilisation/stabiliser.hpp"
#include "physics/model.hpp"

namespace igrad {

template <int Dim>
Conserved<Pack, Dim> flow_part_of(const AnyState& state) {
  return read_node<component_count(Dim)>(state.data(), 1, 0);
}

/// A node's share of its cell's volume.
template <class S>
double share_of_node(const Space& space, Index node) {
  return space.node_weights()[node] / power(2, S::dimension);
}

/// The sum of each component's values, weighted by share_at(node).
template <class S>
AnyState weighted_sums(int components, const Pack* cell, const auto& share_at) {
  Conserved<Pack, S::dimension> of_flow = {};
#pragma GCC unroll 1
  for (Index node = 0; node < S::nodes; ++node) {
    const auto share = share_at(node);
    for (Index c = 0; c < std::ssize(of_flow); ++c) of_flow[c] += share * cell[c * S::nodes + node];
  }
  AnyState sums;
  write_node(sums.data(), 1, 0, of_flow);
  for (Index c = std::ssize(of_flow); c < components; ++c) {
    Pack sum = {};
#pragma GCC unroll 1
    for (Index node = 0; node < S::nodes; ++node) sum += share_at(node) * cell[c * S::nodes + node];
    sums[c] = sum;
  }
  return sums;
}

template <class S>
AnyState mean_of(const Stabiliser::Tables& tables, const Pack* cell) {
  return weighted_sums<S>(tables.components, cell,
                          [&](Index node) { return share_of_node<S>(*tables.space, node); });
}

/// The means that the scheme conserves: those over the whole body.
template <class S>
class BodyMean {
 public:
  BodyMean(const Stabiliser::Tables& tables, int batch) : tables_(tables) {
    const Space& space = *tables.space;
    if (!is_weighted()) return;
    const Pack* volumes = space.is_mapped()
                              ? space.metrics().row(batch, MetricLayout{S::dimension}.volume())
                              : nullptr;
    Pack mean = {};
#pragma GCC unroll 1
    for (int node = 0; node < S::nodes; ++node) {
      ratios_[node] = volumes != nullptr ? volumes[node] : space.relative_area(batch, node);
      mean += share_of_node<S>(space, node) * ratios_[node];
    }
    const Pack inverse = 1.0 / mean;
    for (Pack& ratio : ratios_) ratio *= inverse;
  }

  [[nodiscard]] bool is_weighted() const { return tables_.space->is_weighted(); }

  [[nodiscard]] AnyState of(const Pack* cell) const {
    if (!is_weighted()) return mean_of<S>(tables_, cell);
    return weighted_sums<S>(tables_.components, cell, [&](Index node) {
      return share_of_node<S>(*tables_.space, node) * ratios_[node];
    });
  }

  /// Shifts the cell back to this mean, after a change that kept the plain one.
  void restore(const AnyState& mean, Pack* cell) const {
    if (!is_weighted()) return;
    const AnyState own = of(cell);
    for (Index c = 0; c < tables_.components; ++c) {
      const Pack shift = mean[c] - own[c];
#pragma GCC unroll 1
      for (Index node = 0; node < S::nodes; ++node) cell[c * S::nodes + node] += shift;
    }
  }

  /// The transpose of of(), times a factor.
  void spread(double factor, const AnyState& by_mean, Pack* cell) const {
    const bool has_ratios = is_weighted();
    for (Index c = 0; c < tables_.components; ++c) {
      const Pack seed = factor * by_mean[c];
#pragma GCC unroll 1
      for (Index node = 0; node < S::nodes; ++node)
        cell[c * S::nodes + node] += has_ratios ? seed * ratios_[node] : seed;
    }
  }

 private:
  const Stabiliser::Tables& tables_;
  std::array<Pack, S::nodes> ratios_;  ///< The area at each node, over its mean in the cell.
};

/// The derivatives that the damping and the floor of a batch have in common. Each is per volume.
template <int Dim>
struct CellAdjoint {
  void add(Pack seed, const Conserved<Pack, Dim>& by_mean, const GasParameters<Pack>& by_gas) {
    add_to_node(mean.data(), 1, 0, seed, by_mean);
    for (std::size_t i = 0; i < gas.size(); ++i) gas[i] += seed * by_gas[i];
  }
  void add_to_mean(Pack seed, const Pack* by_mean, int components) {
    for (int c = 0; c < components; ++c) mean[c] += seed * by_mean[c];
  }

  AnyState mean = {};
  GasParameters<Pack> gas = {};  ///< By the gas of the mean state.
  /// By the logarithm of the speed across each axis, at a fixed mean state.
  std::array<Pack, Dim> log_speeds = {};
};

/// The tangents of what the damping and the floor of a batch depend on, apart from its values.
template <int Dim>
struct CellTangent {
  [[nodiscard]] Pack along(const Conserved<Pack, Dim>& by_mean,
                           const GasParameters<Pack>& by_gas) const {
    return sum_of_products(by_mean, mean) + sum_of_products(by_gas, gas);
  }

  AnyState mean;
  GasParameters<Pack> gas = {};
  std::array<Pack, Dim> log_speeds = {};  ///< As in CellAdjoint.
};

}  // namespace igrad
