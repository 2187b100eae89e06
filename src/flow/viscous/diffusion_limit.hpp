#pragma once

#include "state/state_function.hpp"

namespace igrad {

/// How fast viscosity and conduction damp the shortest waves, which limits the time step.
class DiffusionLimit {
 public:
  /// The case must be viscous, and must outlive this object.
  DiffusionLimit(const Case& setup, const Space& space);

  /// A bound on that rate over this rank's cells. Refuses a viscosity that is negative or not
  /// finite. Collective.
  double rate_in(const Field& state);

 private:
  /// The rate at a node, over its diffusivity.
  template <int Dim>
  [[nodiscard]] Pack squared_wave_number(int batch, int node) const;
  void require_valid_viscosity(const Field& state);

  const Case* setup_;
  const Space* space_;
  StateFunction diffusivity_;
};

}  // namespace igrad
