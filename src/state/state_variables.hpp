#pragma once

#include "state/accumulator.hpp"

namespace igrad {

inline auto nodes_in(const Field& field, int batch) {
  return [&field, batch](int node) { return read_padded(field, batch, node); };
}

/// rho, u, v, w, p and E at the nodes of one batch, for expressions, and the chain rule through
/// them. What a method returns is valid until that method is called again.
class StateVariables {
 public:
  StateVariables(int nodes, const GasParameters<double>& gas)
      : nodes_(nodes), gas_(gas), values_(nodes, count), derivatives_(nodes, count) {}

  /// Gives the points the variables of the states state_at(node).
  void provide(const auto& state_at, Points& points) {
    const Gas<Pack> gas = broadcast(gas_);
    for (int node = 0; node < nodes_; ++node)
      write_node(values_.data(), nodes_, node,
                 variables_of(FlowPoint<Pack, 3>(state_at(node), gas)));
    points.variables = placed(points.variables, values_);
  }

  /// The tangents of the variables, along tangent_at(node) and a tangent of the gas.
  VariableArrays<const double> tangents(const auto& state_at, const auto& tangent_at,
                                        const GasParameters<double>& gas_tangent) {
    const Gas<Dual<Pack>> gas = broadcast(gas_, gas_tangent);
    for (int node = 0; node < nodes_; ++node) {
      const FlowPoint<Dual<Pack>, 3> point(with_tangents(state_at(node), tangent_at(node)), gas);
      write_node(derivatives_.data(), nodes_, node, tangents_of(variables_of(point)));
    }
    return placed<const double>({}, derivatives_);
  }

  /// Where an expression puts its derivatives by the variables.
  [[nodiscard]] VariableArrays<double> gradients() const {
    return placed<double>({}, derivatives_);
  }
  /// Turns gradients() at a node into derivatives by the state q, which it returns, and by the gas.
  Padded pull_back(const Padded& q, int node, Accumulator& sums);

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
