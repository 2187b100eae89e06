#pragma once

#include "flow/coefficients.hpp"
#include "flow/pointwise.hpp"
#include "flow/snapshot.hpp"

namespace igrad {

/// The source (f_rho, f_mu, f_E + u . f_mu), and its derivatives.
class Forcing {
 public:
  Forcing(const Case& setup, const Space& space);

  /// Whether the case's forces do not depend on time, and are therefore stored.
  static bool is_steady(const Case& setup);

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
  /// Before force_at() in a batch.
  void evaluate(int batch, double time);
  [[nodiscard]] Padded force_at(int batch, int node);

  const Space* space_;
  bool uses_parameters_;
  Program program_;
  BatchPoints points_;
  BatchRows forces_;
  BatchRows derivatives_;
  /// Other forces are used as soon as they are evaluated, which spares a pass over memory.
  std::optional<Field> steady_forces_;
  Field source_;
};

}  // namespace igrad
