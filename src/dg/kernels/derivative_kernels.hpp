#pragma once

#include "dg/kernels/line_loop.hpp"

namespace igrad {

/// Which first derivative to take.
struct DerivativeKind {
  /// If true, the DG derivative with the central flux at faces. If false, each cell's own
  /// derivative.
  bool lifted = true;
  /// If true, minus the L2 adjoint of the derivative is applied instead.
  bool transposed = false;
  /// For each boundary face, 1 in the lanes that are walls. Beyond a wall the normal velocity
  /// changes its sign. Every other value beyond the boundary equals the value inside.
  const Pack* walls = nullptr;
  /// The functions are velocities, or their adjoints, with this many components each. If it is 1,
  /// every function counts as a normal velocity.
  int components = 1;
};

/// The derivatives of Count functions, for both the gradient and the divergence. values(batch,
/// node, axis) gives the functions to differentiate along an axis. If Slots is the dimension, the
/// kernel keeps the derivative along each axis. If Slots is 1, it keeps their sum.
template <class S, int Count, int Slots, class Prefetch, class Values, class Consume>
class DerivativeKernel {
 public:
  using Trace = std::array<Pack, Count>;

  DerivativeKernel(const Space& space, DerivativeKind kind, const Prefetch& prefetch,
                   const Values& values, const Consume& consume)
      : derivative_(kind.transposed ? LineBasis<S::n>(space.basis()).derivative_adjoint
                                    : LineBasis<S::n>(space.basis()).derivative),
        volume_sign_(kind.transposed ? -1 : 1),
        outer_weight_(kind.lifted ? LineBasis<S::n>::lift / 2 : 0),
        inner_weight_(-volume_sign_ * outer_weight_),
        kind_(kind),
        values_(values),
        prefetch_(prefetch),
        consume_(consume) {}

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    return values_(line.batch, line.end(side), line.axis);
  }

  [[nodiscard]] Trace face_term(const Trace& inner, const Trace& outer, double sign) const {
    Trace term;
    for (int k = 0; k < Count; ++k) {
      term[k] = sign * inner_weight_ * inner[k] + sign * outer_weight_ * outer[k];
    }
    return term;
  }

  [[nodiscard]] Trace boundary_term(const Trace& inner, const BoundaryNode& at) const {
    Trace term = {};
    for (int k = at.axis() % kind_.components; kind_.walls != nullptr && k < Count;
         k += kind_.components)
      term[k] = 2 * at.sign() * inner_weight_ * kind_.walls[at.number] * inner[k];
    return term;
  }

  void prefetch(const LookAhead<S>& ahead) const { prefetch_(ahead); }

  static constexpr bool unroll_axes = true;

  void begin(int /*batch*/) {}

  void add_line(const Line<S>& line, const Trace& lower, const Trace& upper) {
    differentiate(line, lower, upper, [&](Index node, int k, Pack slope) {
      if constexpr (Slots == S::dimension) {
        result_[node][line.axis][k] = slope;
      } else {
        Pack& sum = result_[node][0][k];
        sum = line.axis == 0 ? slope : sum + slope;
      }
    });
  }

  void finish(int batch) {
#pragma GCC unroll 1
    for (int node = 0; node < S::nodes; ++node) consume_(batch, node, result_[node]);
  }

 private:
  /// Calls put(node, k, derivative of function k).
  void differentiate(const Line<S>& line, const Trace& lower, const Trace& upper, const auto& put) {
    std::array<std::array<Pack, S::n>, Count> functions;
    for (int i = 0; i < S::n; ++i) {
      const Trace at_node = values_(line.batch, line.node(i), line.axis);
      for (int k = 0; k < Count; ++k) functions[k][i] = at_node[k];
    }
    for (int k = 0; k < Count; ++k) {
      std::array<Pack, S::n> slope = derivative_(functions[k]);
      slope.front() += volume_sign_ * lower[k];
      slope.back() += volume_sign_ * upper[k];
      for (int i = 0; i < S::n; ++i) put(line.node(i), k, volume_sign_ * line.scale * slope[i]);
    }
  }

  SkewMatrix<S::n> derivative_;
  double volume_sign_;
  double outer_weight_;
  double inner_weight_;
  DerivativeKind kind_;
  Values values_;
  Prefetch prefetch_;
  Consume consume_;
  std::array<std::array<Trace, Slots>, S::nodes> result_;
};

/// Differentiates the Count functions values(batch, node), and calls consume(batch, node, gradient)
/// with gradient[axis][function] at every node. prefetch(look_ahead) names the fields that `values`
/// and `consume` use. The gradients of a batch's nodes form one array, which is complete before the
/// first call.
template <class S, int Count, class Prefetch, class Values, class Consume>
void for_each_gradient(const Space& space, DerivativeKind kind, const Prefetch& prefetch,
                       const Values& values, const Consume& consume) {
  const auto on_any_axis = [values](int batch, Index node, int /*axis*/) {
    return values(batch, node);
  };
  DerivativeKernel<S, Count, S::dimension, Prefetch, decltype(on_any_axis), Consume> kernel(
      space, kind, prefetch, on_any_axis, consume);
  for_each_line<S>(space, kernel);
}

/// Calls consume(batch, node, divergence) for the Count vector fields fluxes(batch, node, axis).
template <class S, int Count, class Prefetch, class Fluxes, class Consume>
void for_each_divergence(const Space& space, DerivativeKind kind, const Prefetch& prefetch,
                         const Fluxes& fluxes, const Consume& consume) {
  const auto unwrap = [consume](int batch, Index node, const auto& slots) {
    consume(batch, node, slots[0]);
  };
  DerivativeKernel<S, Count, 1, Prefetch, Fluxes, decltype(unwrap)> kernel(space, kind, prefetch,
                                                                           fluxes, unwrap);
  for_each_line<S>(space, kernel);
}

}  // namespace igrad
