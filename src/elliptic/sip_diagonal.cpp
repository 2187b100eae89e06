#include "dg/kernels/line_loop.hpp"
#include "elliptic/sip_operator.hpp"

namespace igrad {
namespace {

/// The diagonal of A. It is exact unless a cell is its own neighbour or has smaller neighbours, and
/// is positive even then.
template <class S>
struct DiagonalKernel {
  static constexpr MortarRule mortar_rule = {.bounding_trace = 0, .bounding_term = 0};
  using Trace = std::array<Pack, 1>;

  const Space& space;
  double alpha;
  FieldView<const Pack> coefficient;
  FieldView<Pack> result;

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    return {line.scale * coefficient[line.batch][line.end(side)]};
  }

  [[nodiscard]] Trace face_term(const Trace& inner, const Trace& outer, double /*sign*/) const {
    return {penalty(S::n) / 4 * (inner[0] + outer[0])};
  }

  /// Takes back what add_line() subtracts for a face.
  [[nodiscard]] Trace boundary_term(const Trace& inner, const BoundaryNode& /*at*/) const {
    return {std::abs(space.basis().derivative(0, 0)) * inner[0]};
  }

  void begin(int batch) {
    const double volume = space.geometry(batch).volume;
#pragma GCC unroll 1
    for (int node = 0; node < S::nodes; ++node) {
      result[batch][node] = volume * space.node_weights()[node] * coefficient[batch][node];
    }
  }

  void add_line(const Line<S>& line, const Trace& lower, const Trace& upper) {
    const Basis& basis = space.basis();
    const double factor = alpha * space.geometry(line.batch).volume * line.scale *
                          space.node_weights()[line.first] / basis.weights[0];
    const Pack* kappa = coefficient[line.batch];
#pragma GCC unroll 1
    for (int i = 0; i < S::n; ++i) {
      Pack stiffness = {};
#pragma GCC unroll 1
      for (int j = 0; j < S::n; ++j) {
        const double slope = basis.derivative(j, i);
        stiffness += basis.weights[j] * slope * slope * kappa[line.node(j)];
      }
      // The diagonal of the derivative vanishes except at the ends.
      stiffness -= std::abs(basis.derivative(i, i)) * kappa[line.node(i)];
      result[line.batch][line.node(i)] += factor * line.scale * stiffness;
    }
    result[line.batch][line.end(0)] += factor * lower[0];
    result[line.batch][line.end(1)] += factor * upper[0];
  }

  void finish(int /*batch*/) {}
  void prefetch(const LookAhead<S>& ahead) const { ahead.traced(coefficient); }
};

}  // namespace

void SipOperator::diagonal(FieldView<Pack> result) const {
  dispatch(*space_, [&]<class S>(S /*shape*/) {
    DiagonalKernel<S> kernel{*space_, alpha_, coefficient().view(), result};
    for_each_line<S>(*space_, kernel);
  });
}

}  // namespace igrad
