#include "state/local_gas.hpp"

namespace igrad {

LocalGas::LocalGas(const Case& setup, int packs)
    : packs_(packs),
      components_(setup.state_components()),
      seeds_(Index{gas_parameter_count} * (setup.has_uniform_gas() ? 1 : packs)) {
  if (setup.has_uniform_gas()) {
    uniform_ = broadcast(coefficients_of(setup).gas);
  } else {
    function_.emplace(setup, local_gas_of(setup, state_of_variables(setup)), packs);
  }
}

GasView LocalGas::tangent(const Pack* states, const Pack* changes,
                          const ParameterVector& direction) {
  if (function_) return {function_->tangents(states, changes, direction.parameters), packs_, -1};
  uniform_tangent_ = broadcast(direction.coefficients.gas);
  return view_of(uniform_tangent_);
}

void LocalGas::pull_back(const Pack* states, Pack* by_states, ParameterVector& gradient,
                         double factor) {
  if (function_) {
    const Pack* found = function_->pull_back(states, seeds_.data(), gradient.parameters);
    for (Index i = 0; i < Index{components_} * packs_; ++i) by_states[i] += factor * found[i];
  } else {
    gradient.add_to_gas(read_node<gas_parameter_count>(seeds_.data(), 1, 0));
  }
  std::ranges::fill(seeds_, Pack{});
}

ThermalStates::ThermalStates(const Case& setup, int packs)
    : function_(setup, thermal_state(setup, state_of_variables(setup)), packs),
      has_cold_energy_(thermal_state(setup, state_of_variables(setup)).back().nodes().size() > 1) {}

}  // namespace igrad
