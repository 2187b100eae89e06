#pragma once

#include "state/accumulator.hpp"
#include "state/local_gas.hpp"

namespace igrad {

/// States that are laid out as in a field.
struct StateRows {
  const Pack* values = nullptr;
  const Pack* coming = values;  ///< Those to prefetch meanwhile.
};

inline StateRows nodes_in(const Field& field, int batch) {
  return {field[batch], field[field.space().batch_ahead(batch)]};
}

/// rho, u, v, w, p, E and the carried components at the nodes of one batch, for expressions, and
/// the chain rule through them. What a method returns is valid until that method is called again.
class StateVariables {
 public:
  /// The case must outlive this object.
  StateVariables(const Case& setup, int nodes);

  /// Gives the points the variables of the states.
  void provide(StateRows states, Points& points);
  VariableArrays<const double> tangents(StateRows states, StateRows changes,
                                        const ParameterVector& direction);

  /// Where an expression puts its derivatives by the variables.
  [[nodiscard]] VariableArrays<double> gradients() const {
    return placed<double>({}, derivatives_);
  }
  /// Turns gradients() into derivatives by the states, which it returns, and by the parameters.
  Pack* pull_back(StateRows states, ParameterVector& gradient);

 private:
  /// The variables from rho to E. The carried ones follow them in the rows.
  static constexpr int flow_count = 6;

  template <class Number>
  VariableArrays<Number> placed(VariableArrays<Number> arrays, const BatchRows& rows) const {
    std::copy_n(rows.addresses().begin(), flow_count, &arrays[static_cast<int>(Variable::rho)]);
    std::ranges::copy(rows.addresses().subspan(flow_count), &arrays[carried_variable(0)]);
    return arrays;
  }
  [[nodiscard]] Padded read(StateRows states, int node) const;
  [[nodiscard]] Index place_of(int carried, int node) const {
    return Index{component_count(dimension_) + carried} * nodes_ + node;
  }

  const Composition* composition_;
  int carried_count_;
  int dimension_;
  int nodes_;
  LocalGas gas_;
  BatchRows values_;
  BatchRows derivatives_;
  BatchRows by_states_;
};

}  // namespace igrad
