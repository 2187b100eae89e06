#pragma once

#include <utility>

#include "flow/hyperbolic/hyperbolic_kernel.hpp"
#include "flow/stage.hpp"

namespace igrad {

template <int Dim>
using KernelAdjoint = PointAdjoint<Pack, Dim, UniformGas<Pack>>;

/// What the discrete and the continuous adjoint kernel share: their inputs, and the results that
/// they collect for a batch.
template <class S>
class AdjointCell {
 public:
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  using Values = Conserved<Pack, dim>;

  AdjointCell(const Snapshot& flow, const GasParameters<double>& gas, const StageAdjoint& stage)
      : space_(flow.state->space()),
        basis_(space_.basis()),
        gas_(broadcast(gas)),
        states_(flow.state->view()),
        sigmas_(added_pressure_of(flow)),
        carriers_(view_or_null(flow.carriers)),
        speed_knows_sigma_(flow.capped_sigma != nullptr),
        adjoints_(std::as_const(*stage.adjoint).view()),
        update_(stage.update),
        by_sigma_(stage.sums.by_sigma()),
        by_carriers_(view_or_null(stage.by_carriers)),
        has_whole_pressure_(flow.gas != nullptr) {}

  void prefetch(const LookAhead<S>& ahead) const {
    ahead.template traced<components>(states_);
    ahead.template traced<components>(adjoints_);
    ahead.traced(sigmas_);
    prefetch_speeds(ahead, carriers_);
    if (has_speeds()) ahead.template cells<dim + 1>(by_carriers_);
    update_.prefetch<components>(ahead, adjoints_);
    if (by_sigma_ != nullptr) ahead.cells(by_sigma_->view());
  }

  void begin(int /*batch*/) { sums_ = {}; }

  /// After the last batch, adds the derivatives by the gas.
  void hand_over(Accumulator& sums) const {
    if (!has_whole_pressure_) sums.gradient().add_to_gas(scaled(space_.unit_mass(), by_gas_));
  }

 protected:
  /// The derivatives at a node by the state, by the pressure and by sigma.
  struct Sums {
    Values q;
    Pack pressure;
    Pack sigma;
  };

  [[nodiscard]] FlowPoint<Pack, dim> point_at(int batch, Index node) const {
    return {read_node<components>(states_[batch], S::nodes, node), gas_};
  }
  [[nodiscard]] Values adjoint_at(int batch, Index node) const {
    return read_node<components>(adjoints_[batch], S::nodes, node);
  }

  [[nodiscard]] bool has_speeds() const { return carriers_.data != nullptr; }
  [[nodiscard]] Pack speed_at(const Line<S>& line, Index node) const {
    return carriers_[line.batch][line.axis * S::nodes + node];
  }
  void add_to_speed(const Line<S>& line, Index node, Pack derivative) {
    by_carriers_[line.batch][line.axis * S::nodes + node] += derivative;
  }

  /// Writes a batch's results; rate_at(empty PointAdjoint, sums) gives the rate at a node.
  void deliver(int batch, const auto& rate_at) {
    const Pack relative_mass = space_.relative_mass(batch);
#pragma GCC unroll 1
    for (int node = 0; node < S::nodes; ++node) {
      const FlowPoint<Pack, dim> point = point_at(batch, node);
      KernelAdjoint<dim> adjoint(point, gas_);
      update_.apply(batch, S::nodes, node, space_.occupied(batch), rate_at(adjoint, sums_[node]));
      const Pack mass = relative_mass * space_.node_weights()[node];
      add_to_gas(mass, adjoint.gas);
      if (has_whole_pressure_)
        by_carriers_[batch][whole_pressure_row(dim) * S::nodes + node] +=
            std::exchange(sums_[node].sigma, Pack{});
      if (by_sigma_ != nullptr) (*by_sigma_)[batch][node] = mass * sums_[node].sigma;
    }
  }

  void add_to_gas(Pack mass, const GasParameters<Pack>& derivatives) {
    // A uniform gas has no e_0.
    for (int i = 0; i + 1 < gas_parameter_count; ++i) by_gas_[i] += mass * derivatives[i];
  }

  const Space& space_;
  LineBasis<S::n> basis_;
  UniformGas<Pack> gas_;
  FieldView<const Pack> states_;
  FieldView<const Pack> sigmas_;
  FieldView<const Pack> carriers_;
  bool speed_knows_sigma_;
  FieldView<const Pack> adjoints_;
  std::array<Sums, S::nodes> sums_;

 private:
  Update update_;
  Field* by_sigma_;
  FieldView<Pack> by_carriers_;
  bool has_whole_pressure_;
  GasParameters<Pack> by_gas_ = {};
};

/// What the transposes of HyperbolicKernel and of MappedKernel have in common.
template <class S>
class DiscreteAdjointCell : public AdjointCell<S> {
  static constexpr int dim = S::dimension;
  static constexpr int components = component_count(dim);
  using Layout = RusanovTrace<dim>;

 public:
  /// A RusanovTrace with the adjoint in place of the flux. A face term holds the derivatives by
  /// the entries of the forward trace.
  using Trace = std::array<Pack, Layout::size>;

  static constexpr MortarRule mortar_rule = {.first_tested = Layout::flux,
                                             .tested_count = components};

  using AdjointCell<S>::AdjointCell;

  [[nodiscard]] Trace face_term(const Trace& inner, const Trace& outer, double sign) const {
    return Layout::transposed(inner, outer, sign);
  }

  /// The gas law is the same on every line through a node, so it is transposed once, here.
  void finish(int batch) {
    this->deliver(batch, [](KernelAdjoint<dim>& adjoint, const auto& sums) {
      adjoint.q = sums.q;
      adjoint.pressure = sums.pressure;
      return adjoint.close();
    });
  }
};

}  // namespace igrad
