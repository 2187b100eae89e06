#pragma once

#include "flow/term.hpp"

namespace igrad {

/// What a symmetry adds to the rate of a plane flow:  dF/dr - (1 / A) d(A F)/dr,  for the area A
/// and the flux F without the pressure's push. The face terms are those of the plane flow.
class RadialFlux : public Term {
 public:
  RadialFlux(const Case& setup, const Space& space);

  void apply(Stage& stage) override;
  void tangent(const Snapshot& flow, StageTangent& stage) override;
  void adjoint(const Snapshot& flow, StageAdjoint& stage) override;
  /// Counts the source field, and the radii that the Space keeps under a symmetry.
  static TermMemory memory(const Case& setup) { return {state_bytes(setup) + scalar_bytes(setup)}; }

 private:
  void for_each_radial_line(const auto& visit) const;

  GasParameters<double> gas_;
  Field source_;
};

}  // namespace igrad
