#pragma once

#include "state/coefficients.hpp"
#include "state/snapshot.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// The source (f_rho, f_mu, f_E + u . f_mu), and its derivatives.
class Forcing {
 public:
  Forcing(const Case& setup, const Space& space);

  /// Puts the source of one batch into sources().
  void find_source(const Snapshot& flow, int batch);
  /// Gives that batch, whichever is asked for. So the source makes no pass over memory.
  [[nodiscard]] FieldView<const Pack> sources() { return {forces_.data(), 0}; }

  void add_tangent(const Snapshot& flow, const Field& tangent, const ParameterVector& direction,
                   double weight, Field& result);

  /// For the product of source and adjoint: adds its L2 gradient by the state to `result`, and this
  /// rank's share of its derivatives by the parameters to `gradient`, each with its weight.
  void add_adjoint(const Snapshot& flow, const Field& adjoint, double weight, Field& result,
                   double gradient_weight, ParameterVector& gradient);

  /// An estimate of the source's largest rate of decay or oscillation at this rank's nodes.
  double stiffness(const Snapshot& flow);

 private:
  Points points_of(const Snapshot& flow, int batch);
  /// Before force_at() in a batch.
  void evaluate(const Points& points, int batch);
  [[nodiscard]] Padded force_at(int node);

  const Space* space_;
  bool uses_parameters_;
  bool does_work_;
  Program program_;
  BatchPoints points_;
  std::optional<StateVariables> variables_;  ///< If the forces depend on the state.
  BatchRows forces_;
  BatchRows derivatives_;
};

}  // namespace igrad
