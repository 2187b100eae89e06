#include "base/timer.hpp"
#include "flow/continuous/continuous_terms.hpp"
#include "flow/hyperbolic/adjoint_cell.hpp"

namespace igrad {
namespace {

/// A^T a, with A the Jacobian of the flux along the axis at fixed sigma.
template <int Dim, class Number>
Conserved<Number, Dim> transposed_flux(const FlowPoint<Number, Dim>& point, const Number& sigma,
                                       const Gas<Number>& gas, int axis,
                                       const Conserved<Pack, Dim>& adjoint) {
  PointAdjoint<Number, Dim> result(point, gas);
  result.add_flux(axis, sigma, adjoint);
  return result.close();
}

/// In reversed time,  a_t = div(A^T a) - div(A^T) a:  the first term as a conservation law with the
/// Rusanov flux, the second by the chain rule from the derivatives of the state and of sigma.
template <class S>
class ContinuousKernel : public AdjointCell<S> {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  using Rusanov = RusanovTrace<dim>;
  using Values = Conserved<Pack, dim>;

  // The functions whose derivatives the sources need: the state, and these.
  static constexpr int sigma = components;
  static constexpr int adjoint_momentum = sigma + 1;  ///< Along the line.
  static constexpr int adjoint_energy = sigma + 2;
  static constexpr int differentiated = sigma + 3;

 public:
  static constexpr bool unroll_axes = true;
  static constexpr MortarRule mortar_rule = {.projects_exactly = true};

  /// A Rusanov trace of the adjoint, followed by those functions.
  using Trace = std::array<Pack, Rusanov::size + differentiated>;
  /// The flux corrections, followed by the lifted jumps of those functions.
  using FaceTerm = std::array<Pack, components + differentiated>;

  ContinuousKernel(const Snapshot& flow, const GasParameters<double>& gas,
                   const StageAdjoint& stage, bool lifted)
      : AdjointCell<S>(flow, gas, stage),
        constant_gas_(broadcast(gas, {})),
        jump_share_(lifted ? 0.5 : 0) {}

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    const Index node = line.end(side);
    const FlowPoint<Pack, dim> point = this->point_at(line.batch, node);
    const Values adjoint = this->adjoint_at(line.batch, node);
    Values flux = transposed_flux<dim>(point, this->sigmas_[line.batch][node], this->gas_,
                                       line.axis, adjoint);
    for (Pack& entry : flux) entry = -entry;
    const auto rusanov = Rusanov::of(adjoint, flux, point.wave_speed(line.axis, this->gas_));

    Trace trace;
    for (int k = 0; k < Rusanov::size; ++k) trace[k] = rusanov[k];
    for (int k = 0; k < differentiated; ++k) trace[Rusanov::size + k] = function(line, k)[node];
    return trace;
  }

  [[nodiscard]] FaceTerm face_term(const Trace& inner, const Trace& outer, double sign) const {
    const Values correction = Rusanov::correction(inner, outer, sign);
    FaceTerm term;
    for (int c = 0; c < components; ++c) term[c] = correction[c];
    for (int k = 0; k < differentiated; ++k) {
      term[components + k] =
          sign * jump_share_ * (outer[Rusanov::size + k] - inner[Rusanov::size + k]);
    }
    return term;
  }

  void add_line(const Line<S>& line, const FaceTerm& lower, const FaceTerm& upper) {
    const double lift = this->basis_.lift;
    std::array<std::array<Pack, S::n>, differentiated> slopes;
#pragma GCC unroll 1
    for (int k = 0; k < differentiated; ++k) {
      slopes[k] = this->basis_.derivative(line.read(function(line, k)));
      slopes[k].front() += lift * lower[components + k];
      slopes[k].back() += lift * upper[components + k];
    }

    std::array<std::array<Pack, S::n>, components> fluxes;
#pragma GCC unroll 1
    for (int i = 0; i < S::n; ++i) {
      const Index node = line.node(i);
      Conserved<Dual<Pack>, dim> state;
      for (int c = 0; c < components; ++c) state[c] = {function(line, c)[node], slopes[c][i]};
      const FlowPoint<Dual<Pack>, dim> point(state, constant_gas_);
      const auto flux =
          transposed_flux<dim>(point, Dual{function(line, sigma)[node], slopes[sigma][i]},
                               constant_gas_, line.axis, this->adjoint_at(line.batch, node));
      auto& sums = this->sums_[node];
      for (int c = 0; c < components; ++c) {
        fluxes[c][i] = flux[c].value;
        sums.q[c] -= line.scale * flux[c].derivative;
      }
      sums.sigma += line.scale * (slopes[adjoint_momentum][i] +
                                  point.velocity[line.axis].value * slopes[adjoint_energy][i]);
    }

#pragma GCC unroll 1
    for (int c = 0; c < components; ++c) {
      std::array<Pack, S::n> divergence = this->basis_.derivative(fluxes[c]);
      divergence.front() -= lift * lower[c];
      divergence.back() -= lift * upper[c];
      for (int i = 0; i < S::n; ++i) this->sums_[line.node(i)].q[c] += line.scale * divergence[i];
    }
  }

  /// The sums by the state are complete. Closing the gas law gives the derivatives by the gas.
  void finish(int batch) {
    this->deliver(batch, [](KernelAdjoint<dim>& adjoint, const auto& sums) {
      adjoint.pressure = sums.sigma;
      adjoint.close();
      return sums.q;
    });
  }

 private:
  [[nodiscard]] const Pack* function(const Line<S>& line, int k) const {
    if (k < sigma) return this->states_[line.batch] + k * S::nodes;
    if (k == sigma) return this->sigmas_[line.batch];
    return this->adjoints_[line.batch] +
           (k == adjoint_energy ? energy_component(dim) : 1 + line.axis) * S::nodes;
  }

  Gas<Dual<Pack>> constant_gas_;
  double jump_share_;
};

}  // namespace

void ContinuousFluxes::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = flow.state->space();
  dispatch(space, [&]<class S>(S /*shape*/) {
    ContinuousKernel<S> kernel(flow, gas(), stage, setup().derivatives == Derivatives::lifted);
    for_each_line<S>(space, kernel);
    kernel.hand_over(stage.sums);
  });
}

}  // namespace igrad
