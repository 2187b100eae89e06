#include "base/timer.hpp"
#include "flow/hyperbolic/adjoint_cell.hpp"
#include "flow/hyperbolic/fluxes.hpp"

namespace igrad {
namespace {

/// The transpose of HyperbolicKernel, term by term.
template <class S>
class AdjointKernel : public DiscreteAdjointCell<S> {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  using Layout = RusanovTrace<dim>;

 public:
  using typename DiscreteAdjointCell<S>::Trace;
  static constexpr bool unroll_axes = true;

  using DiscreteAdjointCell<S>::DiscreteAdjointCell;

  [[nodiscard]] Trace trace(const Line<S>& line, int side) const {
    const FlowPoint<Pack, dim> point = this->point_at(line.batch, line.end(side));
    const Pack speed =
        this->has_speeds() ? this->speed_at(line, line.end(side))
        : this->speed_knows_sigma_
            ? point.wave_speed(line.axis, this->sigmas_[line.batch][line.end(side)], this->gas_)
            : point.wave_speed(line.axis, this->gas_);
    return Layout::of(point.q, this->adjoint_at(line.batch, line.end(side)), speed);
  }

  void add_line(const Line<S>& line, const Trace& lower, const Trace& upper) {
    const double lift = line.scale * this->basis_.lift;
    std::array<Conserved<Pack, dim>, S::n> by_flux;
    for (int c = 0; c < components; ++c) {
      const auto slope =
          this->basis_.derivative_adjoint(line.read(this->adjoints_[line.batch] + c * S::nodes));
      for (int i = 0; i < S::n; ++i) by_flux[i][c] = -line.scale * slope[i];
      by_flux.front()[c] += lift * lower[Layout::flux + c];
      by_flux.back()[c] += lift * upper[Layout::flux + c];
    }

    add_node(line, 0, by_flux.front(), &lower);
#pragma GCC unroll 1
    for (int i = 1; i < S::n - 1; ++i) add_node(line, i, by_flux[i], nullptr);
    add_node(line, S::n - 1, by_flux.back(), &upper);
  }

 private:
  void add_node(const Line<S>& line, int i, const Conserved<Pack, dim>& by_flux,
                const Trace* face) {
    const Index node = line.node(i);
    const FlowPoint<Pack, dim> point = this->point_at(line.batch, node);
    auto& sums = this->sums_[node];
    KernelAdjoint<dim> adjoint(point, this->gas_);
    adjoint.q = sums.q;
    adjoint.pressure = sums.pressure;
    const Pack sigma = this->sigmas_[line.batch][node];
    sums.sigma += adjoint.add_flux(line.axis, sigma, by_flux);
    if (face != nullptr) {
      const double lift = line.scale * this->basis_.lift;
      for (int c = 0; c < components; ++c) adjoint.q[c] += lift * (*face)[Layout::state + c];
      if (this->has_speeds()) {
        this->add_to_speed(line, node, lift * (*face)[Layout::speed]);
      } else if (this->speed_knows_sigma_) {
        sums.sigma += adjoint.add_wave_speed(line.axis, sigma, lift * (*face)[Layout::speed]);
      } else {
        adjoint.add_wave_speed(line.axis, lift * (*face)[Layout::speed]);
      }
      this->add_to_gas(this->space_.relative_mass(line.batch) * this->space_.node_weights()[node],
                       adjoint.gas);
    }
    sums.q = adjoint.q;
    sums.pressure = adjoint.pressure;
  }
};

}  // namespace

void EulerFluxes::adjoint(const Snapshot& flow, StageAdjoint& stage) {
  const ScopedPhase phase(Phase::linearisation);
  const Space& space = flow.state->space();
  if (space.is_mapped()) return mapped_adjoint(flow, stage);
  dispatch(space, [&]<class S>(S /*shape*/) {
    AdjointKernel<S> kernel(flow, gas_, stage);
    for_each_line<S>(space, kernel);
    kernel.hand_over(stage.sums);
  });
}

}  // namespace igrad
