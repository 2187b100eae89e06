#pragma once

#include "state/pointwise.hpp"

namespace igrad {

inline auto nodes_in(const Field& field, int batch) {
  return [&field, batch](int node) { return read_padded(field, batch, node); };
}

/// rho, u, v, w, p and E at the nodes of one batch, for expressions, and the chain rule through
/// them. What a call returns is valid until the next of its kind.
class StateVariables {
 public:
  StateVariables(int nodes, const GasParameters<double>& gas)
      : nodes_(nodes), gas_(gas), values_(nodes, count), derivatives_(nodes, count) {}

  /// Of state_at(node).
  void provide(const auto& state_at, Points& points) {
    const Gas<Pack> gas = broadcast(gas_);
    for (int node = 0; node < nodes_; ++node)
      write_node(values_.data(), nodes_, node,
                 variables_of(FlowPoint<Pack, 3>(state_at(node), gas)));
    points.variables = placed(points.variables, values_);
  }

  /// Their tangents, along tangent_at(node) and a tangent of the gas.
  VariableArrays<const double> tangents(const auto& state_at, const auto& tangent_at,
                                        const GasParameters<double>& gas_tangent) {
    const Gas<Dual<Pack>> gas = broadcast(gas_, gas_tangent);
    for (int node = 0; node < nodes_; ++node) {
      const FlowPoint<Dual<Pack>, 3> point(with_tangents(state_at(node), tangent_at(node)), gas);
      write_node(derivatives_.data(), nodes_, node, tangents_of(variables_of(point)));
    }
    return placed<const double>({}, derivatives_);
  }

  /// Room for the derivatives by them.
  [[nodiscard]] VariableArrays<double> gradients() const {
    return placed<double>({}, derivatives_);
  }
  /// From those, the derivatives by the state at a node. Adds those by the gas.
  Padded pull_back(const Padded& q, int node, GasParameters<Pack>& by_gas);

 private:
  static constexpr int count = 6;

  template <class Number>
  static std::array<Number, count> variables_of(const FlowPoint<Number, 3>& point) {
    const auto& u = point.velocity;
    return {point.q[0], u[0], u[1], u[2], point.pressure, point.q[energy_component(3)]};
  }

  template <class Number>
  static VariableArrays<Number> placed(VariableArrays<Number> arrays, const BatchRows& rows) {
    std::copy_n(rows.addresses().begin(), count, &arrays[static_cast<int>(Variable::rho)]);
    return arrays;
  }

  int nodes_;
  GasParameters<double> gas_;
  BatchRows values_;
  BatchRows derivatives_;
};

}  // namespace igrad
