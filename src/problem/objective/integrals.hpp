#pragma once

#include "problem/objective/observations.hpp"
#include "problem/objective/probes.hpp"
#include "problem/objective/windows.hpp"
#include "state/coefficients.hpp"
#include "state/snapshot.hpp"
#include "state/state_variables.hpp"

namespace igrad {

/// Integrals of expressions of the state, over the gas or else through Probes or Windows. All
/// results are this rank's share. Calls are collective, except those for one batch.
class Integrals {
 public:
  /// Collective.
  Integrals(const Case& setup, const std::vector<Integral>& integrals, const Space& space);

  [[nodiscard]] int count() const { return count_; }
  /// For integrals that are taken again and again.
  void keep_steady_parts() { points_.keep_steady_parts(program_); }
  /// The values that this takes for each node.
  static int parts_to_keep(const std::vector<Integral>& integrals, int dimension);

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);
  /// Its two parts, for a caller that has each batch in cache anyway.
  void add_probed_values(const Snapshot& flow, double weight, std::span<double> sums);
  void add_values_in(int batch, const Snapshot& flow, double weight, std::span<double> sums);
  /// Of the bare points alone.
  void add_point_values(const Snapshot& flow, std::span<double> sums) {
    probes_.add_point_values(flow, sums);
  }

  void add_tangents(const Snapshot& flow, const Field& tangent, const ParameterVector& direction,
                    double weight, std::span<double> sums, const Pack* traction_tangents = nullptr);
  /// For the sum of the integrals times `factors`: adds its L2 gradient by the state to `adjoint`,
  /// and its derivatives at a fixed state to `gradient`, each with a weight of its own.
  /// Returns the sum's response_to() the state, without a weight.
  double pull_back(const Snapshot& flow, std::span<const double> factors, double adjoint_weight,
                   Field& adjoint, double gradient_weight, ParameterVector& gradient);

  /// If so, the flows that it is given need their tractions.
  [[nodiscard]] bool uses_traction() const { return uses_traction_; }
  /// Adds weight times that sum's derivatives by them, which pull_back() holds fixed. Returns
  /// its response to them likewise.
  double add_by_tractions(const Snapshot& flow, std::span<const double> factors, double weight,
                          std::span<Pack> derivatives) {
    return probes_.add_by_tractions(flow, factors, weight, derivatives);
  }

 private:
  Points points_of(const Snapshot& flow, int batch);
  void add_outputs(int batch, double weight, std::span<double> sums);

  const Space* space_;
  int count_;
  bool has_any_over_gas_;
  bool uses_traction_;
  Probes probes_;
  Windows windows_;
  Program program_;
  BatchPoints points_;
  Observations observations_;
  StateVariables variables_;
  BatchRows outputs_;
  std::vector<double> by_parameters_;
};

}  // namespace igrad
