#pragma once

#include "case/gas/state_expressions.hpp"
#include "dg/field_source.hpp"

namespace igrad {

/// Stands for the share of a node's volume that a Remap leaves to the case's own state.
inline constexpr Variable uncovered_variable = Variable::p;

/// The initial state as expressions: of the position where the case gives a component, and of
/// state_of_variables() where a source does.
struct InitialFormulas {
  /// `source` may be null.
  InitialFormulas(const Case& setup, const FieldSource* source);

  std::vector<Quantity> quantities;  ///< Those that the source gives.
  GivenForm form;
  StateExpressions given;  ///< The primitive state as it is given, in that form.
  StateExpressions conserved;
};

/// Whether a source gives the initial state in conserved form, whatever the gas law.
bool starts_from_conserved(const Case& setup, const FieldSource& source);

}  // namespace igrad
