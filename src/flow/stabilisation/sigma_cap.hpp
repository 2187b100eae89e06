#pragma once

#include "physics/gas.hpp"
#include "physics/stabilisation.hpp"
#include "state/snapshot.hpp"

namespace igrad {

/// The finest cells' limit holds everywhere, since a face takes the speed of either side.
template <int Dim>
SpeedLimit<Dim> speed_limit_of(const Snapshot& flow) {
  const Mesh& mesh = flow.state->space().mesh();
  SpeedLimit<Dim> limit{flow.crossing_limit};
  for (int axis = 0; axis < Dim; ++axis) {
    limit.inverse_widths[axis] = std::ldexp(1 / mesh.box().cell_width(axis), mesh.finest_level());
  }
  return limit;
}

/// Clips sigma so that the robust scheme's wave speed stays within what the step allows. Without
/// that, steps collapse ahead of a shock in cold gas. Derivatives hold the step fixed.
class SigmaCap {
 public:
  SigmaCap(const Space& space, const GasParameters<double>& gas) : gas_(gas), capped_(space, 1) {}

  /// Gives the flow its capped sigma, valid until the next call. Returns this rank's count of
  /// nodes at which it differs from sigma.
  double apply(Snapshot& flow, double crossing_limit);

  void tangent(const Snapshot& flow, const Field& state_tangent, const Field& sigma_tangent,
               const GasParameters<double>& gas_tangent, Field& result) const;

  /// Turns a right-hand side for the elliptic solver from the derivative by the capped sigma into
  /// that by sigma, and adds weight times the rest to the adjoint. Returns this rank's share of
  /// the derivatives by the gas.
  GasParameters<double> adjoint(const Snapshot& flow, Field& by_sigma, double weight,
                                Field& adjoint) const;

 private:
  GasParameters<double> gas_;
  Field capped_;
};

}  // namespace igrad
