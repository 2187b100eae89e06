#pragma once

#include "dg/kernels/shape.hpp"
#include "dg/metrics.hpp"
#include "flow/stabilisation/stabiliser.hpp"
#include "physics/model.hpp"

namespace igrad {

/// Room for the states of one batch, laid out as in a field.
template <class S>
using CellValues = std::array<Pack, component_count(S::dimension) * S::nodes>;

/// A node's share of its cell's volume.
template <class S>
double share_of_node(const Space& space, Index node) {
  return space.node_weights()[node] / power(2, S::dimension);
}

template <class S>
Conserved<Pack, S::dimension> mean_of(const Space& space, const Pack* cell) {
  Conserved<Pack, S::dimension> mean = {};
#pragma GCC unroll 1
  for (Index node = 0; node < S::nodes; ++node) {
    const double share = share_of_node<S>(space, node);
    for (Index c = 0; c < std::ssize(mean); ++c) mean[c] += share * cell[c * S::nodes + node];
  }
  return mean;
}

/// The means that the scheme conserves: those over the whole body.
template <class S>
class BodyMean {
 public:
  using State = Conserved<Pack, S::dimension>;

  BodyMean(const Space& space, int batch) : space_(space) {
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

  [[nodiscard]] bool is_weighted() const { return space_.is_weighted(); }

  [[nodiscard]] State of(const Pack* cell) const {
    if (!is_weighted()) return mean_of<S>(space_, cell);
    State mean = {};
#pragma GCC unroll 1
    for (Index node = 0; node < S::nodes; ++node) {
      const Pack share = share_of_node<S>(space_, node) * ratios_[node];
      for (Index c = 0; c < std::ssize(mean); ++c) mean[c] += share * cell[c * S::nodes + node];
    }
    return mean;
  }

  /// Shifts the cell back to this mean, after a change that kept the plain one.
  void restore(State mean, Pack* cell) const {
    if (!is_weighted()) return;
    const State own = of(cell);
    for (std::size_t c = 0; c < mean.size(); ++c) mean[c] -= own[c];
#pragma GCC unroll 1
    for (Index node = 0; node < S::nodes; ++node) add_to_node(cell, S::nodes, node, 1.0, mean);
  }

  /// The transpose of of(), times a factor.
  void spread(double factor, const State& by_mean, Pack* cell) const {
#pragma GCC unroll 1
    for (Index node = 0; node < S::nodes; ++node)
      add_to_node(cell, S::nodes, node, is_weighted() ? factor * ratios_[node] : broadcast(factor),
                  by_mean);
  }

 private:
  const Space& space_;
  std::array<Pack, S::nodes> ratios_;  ///< The area at each node, over its mean in the cell.
};

/// The derivatives that the damping and the floor of a batch have in common. Each is per volume.
template <int Dim>
struct CellAdjoint {
  void add(Pack seed, const Conserved<Pack, Dim>& by_mean, const GasParameters<Pack>& by_gas) {
    for (std::size_t c = 0; c < mean.size(); ++c) mean[c] += seed * by_mean[c];
    for (std::size_t i = 0; i < gas.size(); ++i) gas[i] += seed * by_gas[i];
  }

  Conserved<Pack, Dim> mean = {};
  GasParameters<Pack> gas = {};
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

  Conserved<Pack, Dim> mean;
  GasParameters<double> gas;
  std::array<Pack, Dim> log_speeds = {};  ///< As in CellAdjoint.
};

}  // namespace igrad
