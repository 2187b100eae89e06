#include "state/coefficients.hpp"

#include "base/parallel.hpp"
#include "expression/program.hpp"

namespace igrad {
namespace {

Program program_of(const Case& setup) {
  return Program({setup.gases.front().gamma, setup.gases.front().p_inf, setup.alpha});
}

/// In the order of that program's outputs.
auto addresses_in(auto& coefficients) {
  return std::array{&coefficients.gas[0], &coefficients.gas[1], &coefficients.alpha};
}

}  // namespace

Coefficients coefficients_of(const Case& setup) {
  Coefficients coefficients;
  program_of(setup).evaluate({.parameters = setup.parameter_values}, addresses_in(coefficients));
  return coefficients;
}

void ParameterVector::add(double weight, const ParameterVector& other) {
  for (std::size_t i = 0; i < parameters.size(); ++i) parameters[i] += weight * other.parameters[i];
  for (std::size_t i = 0; i < coefficients.gas.size(); ++i)
    coefficients.gas[i] += weight * other.coefficients.gas[i];
  coefficients.alpha += weight * other.coefficients.alpha;
}

void ParameterVector::add_to_gas(const GasParameters<Pack>& derivatives) {
  for (std::size_t i = 0; i < derivatives.size(); ++i) {
    coefficients.gas[i] += sum_of_lanes(derivatives[i]);
  }
}

ParameterVector direction_of(const Case& setup, int parameter) {
  ParameterVector direction(setup);
  direction.parameters[parameter] = 1;
  program_of(setup).push_forward({.parameters = setup.parameter_values}, direction.parameters, {},
                                 addresses_in(direction.coefficients));
  return direction;
}

std::vector<double> total_gradient(MPI_Comm comm, const Case& setup, const ParameterVector& share) {
  std::vector<double> gradient = share.parameters;
  program_of(setup).pull_back({.parameters = setup.parameter_values},
                              addresses_in(share.coefficients), gradient, {});
  sum_over_ranks(comm, gradient);
  return gradient;
}

}  // namespace igrad
