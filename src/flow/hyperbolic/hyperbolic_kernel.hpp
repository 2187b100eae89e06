#pragma once

#include "dg/kernels/line_loop.hpp"
#include "dg/nodal.hpp"
#include "flow/carriers.hpp"
#include "flow/hyperbolic/rusanov.hpp"
#include "physics/model.hpp"

namespace igrad {

/// Prefetches the speeds among some carriers, if there are any.
template <class S, class Stored>
void prefetch_speeds(const LookAhead<S>& ahead, FieldView<Stored> carriers) {
  if (carriers.data == nullptr) return;
  ahead.template cells<S::dimension>(carriers);
  ahead.template traces<1>(carriers, ahead.axis());
}

/// The rate -div F in the strong form, which on Gauss-Lobatto nodes equals the weak one. For dual
/// numbers it is the rate's derivative. The Flow gives the state and takes the result:
///   gas, state(batch, node), sigma(batch, node), wave_speed(speed), deliver(batch, node, rate),
///   speed_knows_sigma, has_speeds(), speed(batch, axis, node), boundary_terms, pass,
///   prefetch(look_ahead)
template <class S, class Number, class Flow>
class HyperbolicKernel {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  using Rate = Conserved<Pack, dim>;

 public:
  static constexpr bool unroll_axes = true;
  static constexpr MortarRule mortar_rule = {.projects_exactly = true};

  using Trace = std::array<Number, RusanovTrace<dim>::size>;

  HyperbolicKernel(const Space& space, Flow& flow) : basis_(space.basis()), flow_(flow) {}

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    const FlowPoint<Number, dim> point(flow_.state(line.batch, line.end(side)), flow_.gas);
    const Number sigma = flow_.sigma(line.batch, line.end(side));
    const Number speed = flow_.has_speeds() ? flow_.speed(line.batch, line.axis, line.end(side))
                         : flow_.speed_knows_sigma ? point.wave_speed(line.axis, sigma, flow_.gas)
                                                   : point.wave_speed(line.axis, flow_.gas);
    return RusanovTrace<dim>::of(point.q, point.flux(line.axis, sigma), flow_.wave_speed(speed));
  }

  [[nodiscard]] Rate face_term(const Trace& inner, const Trace& outer, double sign) const {
    return wanted_part(RusanovTrace<dim>::correction(inner, outer, sign));
  }

  [[nodiscard]] Rate boundary_term(const Trace& /*inner*/, const BoundaryNode& at) const {
    if (flow_.boundary_terms == nullptr) return {};
    return read_node<components>(flow_.boundary_terms + at.number * components * S::lines, S::lines,
                                 at.line);
  }

  void prefetch(const LookAhead<S>& ahead) const { flow_.prefetch(ahead); }

  void begin(int batch) { flow_.pass.begin(batch); }

  void add_line(const Line<S>& line, const Rate& lower, const Rate& upper) {
    std::array<std::array<Pack, S::n>, components> fluxes;
#pragma GCC unroll 8
    for (int i = 0; i < S::n; ++i) {
      const FlowPoint<Number, dim> point(flow_.state(line.batch, line.node(i)), flow_.gas);
      const Rate flux = wanted_part(point.flux(line.axis, flow_.sigma(line.batch, line.node(i))));
      for (int c = 0; c < components; ++c) fluxes[c][i] = flux[c];
    }
#pragma GCC unroll 5
    for (int c = 0; c < components; ++c) {
      std::array<Pack, S::n> divergence = basis_.derivative(fluxes[c]);
      divergence.front() += basis_.lift * lower[c];
      divergence.back() += basis_.lift * upper[c];
      for (int i = 0; i < S::n; ++i) {
        Pack& rate = rate_[line.node(i)][c];
        rate = (line.axis == 0 ? Pack{} : rate) - line.scale * divergence[i];
      }
    }
  }

  void finish(int batch) {
#pragma GCC unroll 1
    for (int node = 0; node < S::nodes; ++node) flow_.deliver(batch, node, rate_[node]);
    flow_.pass.finish(batch);
  }

 protected:
  static Pack wanted_part(const Number& value) {
    if constexpr (is_dual<Number>) {
      return value.derivative;
    } else {
      return value;
    }
  }
  static Rate wanted_part(const Conserved<Number, dim>& values) {
    Rate parts;
    for (int c = 0; c < components; ++c) parts[c] = wanted_part(values[c]);
    return parts;
  }

  LineBasis<S::n> basis_;
  Flow& flow_;
  std::array<Rate, S::nodes> rate_;
};

}  // namespace igrad
