#pragma once

#include "dg/field.hpp"
#include "elliptic/sip_operator.hpp"

namespace igrad {

/// The right-hand side b(q) of the equation for sigma, weighted for the elliptic solver: the
/// paper's alpha (tr(Du)^2 + tr(Du^2)), or the robust scheme's 2 alpha min(div u, 0)^2. The
/// operator must hold the density of the state.
struct IgrSource {
  const SipOperator& sip;
  const Field& state;
  double alpha;  ///< The operator's is igr.filter times this.
  bool lifted;
  bool only_compression;
  const Pack* walls = nullptr;  ///< As in DerivativeKind.

  void evaluate(Field& b) const;

  /// This rank's largest value of -div u, or 0.
  [[nodiscard]] double strongest_compression() const;

  /// The derivative of b along a tangent of the state.
  void tangent(const Field& direction, Field& b) const;
  /// The sensitivity equation's right-hand side, in the form that needs first derivatives only.
  void continuous_tangent(const Field& sigma, const Field& direction, Field& b) const;

  /// The components that the two below need in `fluxes`, which is scratch.
  static int flux_components(int dimension, bool continuous, bool only_compression = false) {
    return only_compression ? 1 : dimension * (continuous ? dimension + 1 : dimension);
  }

  /// Adds weight times the L2 gradient of  pi . b  by the state.
  void add_adjoint(const Field& pi, double weight, Field& fluxes, Field& adjoint) const;
  /// Adds weight times the nonlocal source of the continuous adjoint equation.
  void add_continuous_adjoint(const Field& sigma, const Field& pi, double weight, Field& fluxes,
                              Field& adjoint) const;

 private:
  void evaluate_compression(Field& b) const;
  void compression_tangent(const Field& direction, Field& b) const;
  void add_compression_adjoint(const Field& pi, double weight, Field& fluxes, Field& adjoint) const;
};

}  // namespace igrad
