#pragma once

#include <mpi.h>

#include <vector>

#include "case/case.hpp"
#include "physics/gas.hpp"

namespace igrad {

/// The constants of the equations.
struct Coefficients {
  GasParameters<double> gas = {};  ///< Only for a case with a uniform gas. See LocalGas.
  double alpha = 0;
};

Coefficients coefficients_of(const Case& setup);

inline bool has_sigma(const Case& setup) { return coefficients_of(setup).alpha > 0; }

/// A number for each of the case's parameters and for each coefficient: a direction to
/// differentiate in, or derivatives that are being summed up.
struct ParameterVector {
  explicit ParameterVector(const Case& setup) : parameters(setup.parameter_values.size()) {}

  void add(double weight, const ParameterVector& other);
  /// Adds the sum over the lanes.
  void add_to_gas(const GasParameters<Pack>& derivatives);

  std::vector<double> parameters;
  Coefficients coefficients;
  /// A direction may also move this rank's nodes of the unrefined mesh.
  std::shared_ptr<const NodeVectors> displacements;
};

/// A unit change of one parameter, and the change of the coefficients that it brings.
ParameterVector direction_of(const Case& setup, int parameter);

/// Sums the ranks' shares, and takes the coefficients' part back to the parameters. Collective.
std::vector<double> total_gradient(MPI_Comm comm, const Case& setup, const ParameterVector& share);

}  // namespace igrad
