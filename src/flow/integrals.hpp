#pragma once

#include "flow/coefficients.hpp"
#include "flow/observations.hpp"
#include "flow/pointwise.hpp"
#include "flow/snapshot.hpp"

namespace igrad {

/// Integrals over the box of expressions of the state. All results are this rank's share.
class Integrals {
 public:
  /// Collective.
  Integrals(const Case& setup, const std::vector<Integral>& integrals, const Space& space);

  [[nodiscard]] int count() const { return count_; }

  void add_values(const Snapshot& flow, double weight, std::span<double> sums);

  void add_tangents(const Snapshot& flow, const Field& tangent, const ParameterVector& direction,
                    double weight, std::span<double> sums);

  /// For the sum of the integrals times `factors`: adds its L2 gradient by the state to `adjoint`,
  /// and its derivatives at a fixed state to `gradient`, each with a weight of its own.
  void pull_back(const Snapshot& flow, std::span<const double> factors, double adjoint_weight,
                 Field& adjoint, double gradient_weight, ParameterVector& gradient);

 private:
  Points points_of(const Snapshot& flow, int batch);
  void add_outputs(int batch, double weight, std::span<double> sums);

  const Space* space_;
  int count_;
  GasParameters<double> gas_;
  Program program_;
  BatchPoints points_;
  Observations observations_;
  BatchRows variables_;    ///< rho, u, v, w, p, E.
  BatchRows derivatives_;  ///< Of the same.
  BatchRows outputs_;
  std::vector<double> by_parameters_;
};

}  // namespace igrad
