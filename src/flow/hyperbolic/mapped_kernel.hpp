#pragma once

#include "dg/metrics.hpp"
#include "flow/hyperbolic/hyperbolic_kernel.hpp"

namespace igrad {

/// The rate of the fluxes in curved cells. With the terms of MetricLayout, and G for the flux
/// without the pressure's push on the momentum,
///   V dq/dt = -(sum over the axes k of  d_k (G . b_k) + (0, b_k d_k (P + sigma), 0)).
/// The pressure stays a plain gradient, so that a duct or a symmetry needs no source. The form with
/// such a source is unstable at the centre of a sphere.
///
/// Beyond what HyperbolicKernel needs, the Flow has area_vector(batch, node, axis),
/// per_volume(batch, node, rate times V) and prefetch_metrics(look_ahead).
template <class S, class Number, class Flow>
class MappedKernel : public HyperbolicKernel<S, Number, Flow> {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  using Base = HyperbolicKernel<S, Number, Flow>;
  using Rate = Conserved<Pack, dim>;
  using Base::basis_;
  using Base::flow_;
  using Base::rate_;

 public:
  /// Tangents are too rare on a map to be worth the longer build.
  static constexpr bool unroll_axes = !is_dual<Number>;

  using Base::Base;

  [[nodiscard]] typename Base::Trace trace(const Line<S>& line, int side) const {
    const FlowPoint<Number, dim> point(flow_.state(line.batch, line.end(side)), flow_.gas);
    const Number sigma = flow_.sigma(line.batch, line.end(side));
    const auto area = flow_.area_vector(line.batch, line.end(side), line.axis);
    return RusanovTrace<dim>::of(point.q, point.flux(area, sigma),
                                 flow_.has_speeds()
                                     ? flow_.speed(line.batch, line.axis, line.end(side))
                                     : point.wave_speed(area, sigma, flow_.gas));
  }

  void prefetch(const LookAhead<S>& ahead) {
    flow_.prefetch(ahead);
    ahead_ = ahead;
  }

  void add_line(const Line<S>& line, const Rate& lower, const Rate& upper) {
    std::array<std::array<Pack, S::n>, components> fluxes;
    std::array<Number, S::n> pressures;
#pragma GCC unroll 8
    for (int i = 0; i < S::n; ++i) {
      const FlowPoint<Number, dim> point(flow_.state(line.batch, line.node(i)), flow_.gas);
      const Number sigma = flow_.sigma(line.batch, line.node(i));
      const Rate flux = Base::wanted_part(
          point.carried_flux(flow_.area_vector(line.batch, line.node(i), line.axis), sigma));
      for (int c = 0; c < components; ++c) fluxes[c][i] = flux[c];
      pressures[i] = point.pressure + sigma;
    }
    // One burst of all prefetches would hold up the loads of the traces.
    flow_.prefetch_metrics(ahead_);
    const std::array<Number, S::n> slopes = basis_.derivative(pressures);
#pragma GCC unroll 5
    for (int c = 0; c < components; ++c) {
      std::array<Pack, S::n> divergence = basis_.derivative(fluxes[c]);
      divergence.front() += basis_.lift * lower[c];
      divergence.back() += basis_.lift * upper[c];
      for (int i = 0; i < S::n; ++i) {
        if (c > 0 && c <= dim) {
          const Number area = flow_.area_vector(line.batch, line.node(i), line.axis)[c - 1];
          divergence[i] += Base::wanted_part(area * slopes[i]);
        }
        Pack& rate = rate_[line.node(i)][c];
        rate = (line.axis == 0 ? Pack{} : rate) - line.scale * divergence[i];
      }
    }
  }

  void finish(int batch) {
#pragma GCC unroll 1
    for (int node = 0; node < S::nodes; ++node)
      flow_.deliver(batch, node, flow_.per_volume(batch, node, rate_[node]));
    flow_.pass.finish(batch);
  }

 private:
  LookAhead<S> ahead_ = {};
};

/// Reads an area vector from a field of metric terms, with all sizes known at compile time.
template <class S>
Vector<Pack, S::dimension> area_vector_in(FieldView<const Pack> terms, int batch, Index node,
                                          int axis) {
  return read_node<S::dimension>(
      terms[batch] + MetricLayout{S::dimension}.area_vector(axis) * S::nodes, S::nodes, node);
}

/// Prefetches the area vectors and the volumes, and the area vectors that the traces need.
template <class S>
void prefetch_metric_terms(const LookAhead<S>& ahead, FieldView<const Pack> terms) {
  constexpr MetricLayout layout = {S::dimension};
  ahead.template cells<layout.volume() + 1>(terms);
  ahead.template traces<S::dimension>(terms, layout.area_vector(ahead.axis()));
}

}  // namespace igrad
