#pragma once

#include "flow/hyperbolic/hyperbolic.hpp"

namespace igrad {

/// What a symmetry adds to the plane rate, and its derivatives:  dF/dr - (1 / A) d(A F)/dr,  for
/// the area A and the carried flux F. The face terms are those of the plane.
class RadialFlux {
 public:
  RadialFlux(const Space& space, const GasParameters<double>& gas);

  /// Valid until the next call.
  const Field& source(const Snapshot& flow);
  void add_tangent(const Snapshot& flow, const HyperbolicTangent& tangent,
                   const Update& update) const;
  /// Adds its part to the results of apply_hyperbolic_adjoint(), and returns as that does.
  GasParameters<double> add_adjoint(const Snapshot& flow, const Field& adjoint,
                                    const Update& update, Field* by_sigma) const;

 private:
  void for_each_radial_line(const auto& visit) const;

  GasParameters<double> gas_;
  Field source_;
};

}  // namespace igrad
