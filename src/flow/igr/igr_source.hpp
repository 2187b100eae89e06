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
  double alpha;  ///< The operator's own alpha is igr.filter times this one.
  bool lifted;
  bool only_compression;
  const Pack* walls = nullptr;  ///< As in DerivativeKind.

  void evaluate(Field& b) const;

  /// This rank's largest value of -div u, or 0.
  [[nodiscard]] double strongest_compression() const;

  /// The derivative of b along a tangent of the state.
  void tangent(const Field& direction, Field& b) const;

  /// Adds weight times the L2 gradient of  pi . b  by the state. `fluxes` is scratch.
  void add_adjoint(const Field& pi, double weight, Field& fluxes, Field& adjoint) const;
  /// The number of components that add_adjoint() needs in `fluxes`.
  [[nodiscard]] int flux_components() const {
    return only_compression ? 1 : sip.space().dimension() * sip.space().dimension();
  }

 private:
  void evaluate_compression(Field& b) const;
  void compression_tangent(const Field& direction, Field& b) const;
  void add_compression_adjoint(const Field& pi, double weight, Field& fluxes, Field& adjoint) const;
};

}  // namespace igrad
