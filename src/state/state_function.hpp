#pragma once

#include "case/gas/state_expressions.hpp"
#include "expression/pack_program.hpp"
#include "state/pointwise.hpp"

namespace igrad {

/// Expressions of state_of_variables(), evaluated on states that are laid out as in a field: by
/// component, and then by pack. Their values are laid out alike. What a method returns is valid
/// until that method is called again.
class StateFunction {
 public:
  /// The case must outlive the function.
  StateFunction(const Case& setup, const std::vector<Expression>& outputs, int packs);

  const Pack* values(const Pack* states);
  /// `direction` holds the tangents of the case's parameters.
  const Pack* tangents(const Pack* states, const Pack* changes, std::span<const double> direction);
  /// The derivatives by the states of the values' product with the seeds. Those by the parameters
  /// are added to `by_parameters`.
  const Pack* pull_back(const Pack* states, const Pack* seeds, std::span<double> by_parameters);

  /// Writes the values elsewhere.
  void evaluate(const Pack* states, std::span<double* const> rows);

 private:
  [[nodiscard]] VariableArrays<const double> variables_in(const Pack* states) const;
  [[nodiscard]] Points points_of(const Pack* states) const;

  const Case* setup_;
  int packs_;
  PackProgram quick_program_;
  Program program_;  ///< For derivatives.
  BatchRows values_;
  BatchRows tangents_;
  BatchRows by_states_;
  std::vector<const double*> seeds_;
};

}  // namespace igrad
