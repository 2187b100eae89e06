#pragma once

#include <optional>

#include "state/coefficients.hpp"
#include "state/state_function.hpp"

namespace igrad {

/// The parameters of a stiffened Gas at each node of a batch, or their tangents. With strides of 0,
/// one gas serves all nodes, so that a kernel needs no second version for a uniform gas.
struct GasView {
  [[nodiscard]] Gas<Pack> at(int batch, Index node) const {
    return {read_node<gas_parameter_count>(data + batch * batch_size, row_size, node & node_mask)};
  }
  [[nodiscard]] Gas<Pack> operator[](Index node) const { return at(0, node); }
  [[nodiscard]] bool is_uniform() const { return node_mask == 0; }
  [[nodiscard]] FieldView<const Pack> field() const { return {data, batch_size}; }

  const Pack* data = nullptr;
  Index row_size = 1;
  Index node_mask = 0;
  Index batch_size = 0;
};

inline GasView view_of(const Gas<Pack>& uniform) { return {uniform.parameters.data()}; }
/// A view of the field, or else of the uniform gas.
inline GasView view_of(const Gas<Pack>& uniform, const Field* local) {
  if (local == nullptr) return view_of(uniform);
  return {local->view().data, local->space().nodes_per_cell(), -1, local->view().batch_size};
}

inline Gas<Dual<Pack>> with_tangents(const Gas<Pack>& values, const Gas<Pack>& tangents) {
  return {with_tangents(values.parameters, tangents.parameters)};
}

/// The gas in some states, which are laid out as for a StateFunction. In each of them it is the
/// stiffened Gas that has the pressure and the speed of sound of the case's gases. What a method
/// returns is valid until that method is called again.
class LocalGas {
 public:
  /// The case must outlive this object.
  LocalGas(const Case& setup, int packs);
  LocalGas(const Case& setup, const Space& space) : LocalGas(setup, space.nodes_per_cell()) {}

  [[nodiscard]] bool is_uniform() const { return !function_; }

  GasView in(const Pack* states) {
    return function_ ? GasView{function_->values(states), packs_, -1} : view_of(uniform_);
  }
  GasView tangent(const Pack* states, const Pack* changes, const ParameterVector& direction);

  /// Where the derivatives by the gas at a node go, until the next pull_back().
  void add_derivatives(Index node, const GasParameters<Pack>& derivatives) {
    add_to_node(seeds_.data(), function_ ? packs_ : 1, function_ ? node : 0, 1.0, derivatives);
  }
  /// Takes those derivatives back: adds `factor` times those by the states to `by_states`, and
  /// those by the parameters to `gradient`.
  void pull_back(const Pack* states, Pack* by_states, ParameterVector& gradient, double factor = 1);

 private:
  int packs_;
  int components_;
  Gas<Pack> uniform_ = {};
  Gas<Pack> uniform_tangent_ = {};
  std::optional<StateFunction> function_;
  std::vector<Pack> seeds_;
};

/// The components of the Euler equations in some states, with the energy measured from the cold
/// energy. The floors of any gas are those of thermal_gas() in these states.
class ThermalStates {
 public:
  ThermalStates(const Case& setup, int packs);

  /// Without a cold energy these are the states themselves, at no cost.
  const Pack* of(const Pack* states) {
    return has_cold_energy_ ? function_.values(states) : states;
  }
  const Pack* tangent(const Pack* states, const Pack* changes, const ParameterVector& direction) {
    return has_cold_energy_ ? function_.tangents(states, changes, direction.parameters) : changes;
  }
  /// Returns the derivatives by all components of the states.
  const Pack* pull_back(const Pack* states, const Pack* seeds, ParameterVector& gradient) {
    return function_.pull_back(states, seeds, gradient.parameters);
  }

 private:
  StateFunction function_;
  bool has_cold_energy_;
};

}  // namespace igrad
