#pragma once

#include "flow/coefficients.hpp"
#include "flow/pointwise.hpp"
#include "flow/snapshot.hpp"

namespace igrad {

/// The source (f_rho, f_mu, f_E + u . f_mu), and its derivatives.
class Forcing {
 public:
  Forcing(const Case& setup, const Space& space);

  /// Valid until the next call.
  const Field& source(const Snapshot& flow);

  void add_tangent(const Snapshot& flow, const Field& tangent, const ParameterVector& direction,
                   double weight, Field& result);

  /// Adds weight times the L2 gradient, by the state, of the product of source and adjoint.
  void add_adjoint(const Snapshot& flow, const Field& adjoint, double weight, Field& result);
  /// Adds weight times this rank's share of that product's derivatives by the parameters.
  void pull_back(const Snapshot& flow, const Field& adjoint, double weight,
                 ParameterVector& gradient);

 private:
  void evaluate(double time);

  const Space* space_;
  bool uses_time_;
  bool uses_parameters_;
  Program program_;
  BatchPoints points_;
  BatchRows rows_;
  Field values_;
  std::optional<double> time_of_values_;
  Field source_;
};

}  // namespace igrad
