#pragma once

#include <optional>

#include "case/case.hpp"

// Functions of a state in the case's gases, as expressions. A state is one expression for each of
// its components. Its primitive form has the velocity, the pressure and the tracers' own values in
// place of the momentum, the energy and the tracers' masses.

namespace igrad {

using StateExpressions = std::vector<Expression>;

/// The Variable that stands for a component of a state, whether that is conserved or primitive.
int variable_of_component(int component, int dimension);
/// The state whose components are those variables.
StateExpressions state_of_variables(const Case& setup);

/// What a primitive state holds that a case or a file gives.
struct GivenForm {
  bool has_temperature = false;  ///< In place of the density.
  /// The gases whose own density is given, as bits. The others' follows from their share.
  unsigned partial_densities = 0;
  /// The shares may miss 0 and 1 by this much. Without it they are not checked.
  std::optional<double> share_slack = 1e-12;
};

/// The primitive state. Its pressure is NaN where the check of the shares fails.
StateExpressions completed_state(const Case& setup, const StateExpressions& given,
                                 const GivenForm& form);
StateExpressions conserved_state(const Case& setup, const StateExpressions& primitives);
StateExpressions primitive_state(const Case& setup, const StateExpressions& conserved);
/// The case's initial state in conserved form, without any file.
StateExpressions initial_conserved_state(const Case& setup);

/// From the state that a side's condition gives: the primitive components of the
/// Euler equations, the conserved carried ones, and the local_gas_of() them. An outflow has zeros
/// for all but its pressure.
std::vector<Expression> outside_of(const Case& setup, const BoundaryCondition& condition,
                                   const StateExpressions& given);

/// The parameters of the stiffened Gas that has a conserved state's pressure and speed of sound.
std::vector<Expression> local_gas_of(const Case& setup, const StateExpressions& conserved);
/// The components of the Euler equations, with the energy measured from the cold energy.
std::vector<Expression> thermal_state(const Case& setup, const StateExpressions& conserved);
/// rho c^2. It is not positive, or NaN, where the state is outside the range of the gas law.
Expression bulk_modulus_of(const Case& setup, const StateExpressions& conserved);

/// The velocity and the temperature, which viscosity and conduction spread, followed by the
/// viscosity and the conductivity.
std::vector<Expression> fluid_of(const Case& setup, const StateExpressions& conserved);
/// Diffusion::fastest. It has the sign of the viscosity.
Expression diffusivity_of(const Case& setup, const StateExpressions& conserved);
/// The quantity with this place in sloped_names.
Expression sloped_quantity_of(const Case& setup, const StateExpressions& conserved, int quantity);

// These use the variables of a case's own expressions.
Expression mach_number_in(const Case& setup);
Expression temperature_in(const Case& setup);
Expression specific_energy_in(const Case& setup);
Expression carried_in_expressions(int carried);

}  // namespace igrad
