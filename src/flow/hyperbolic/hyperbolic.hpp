#pragma once

#include <functional>

#include "dg/kernels/update.hpp"
#include "physics/gas.hpp"
#include "state/snapshot.hpp"

namespace igrad {

/// What else is done to each batch while it is in cache. Either may be empty.
struct BatchWork {
  std::function<void(int)> before;
  std::function<void(int)> after;
};

/// Applies the update with the rate  -div F(q, sigma),  by collocated DG with the Rusanov flux.
/// Returns whether the result is admissible at all of this rank's nodes, or leaves that to
/// work.after. See BoundaryFlux for its terms.
bool apply_hyperbolic(const Snapshot& flow, const GasParameters<double>& gas, const Update& update,
                      const Pack* boundary_terms = nullptr, const BatchWork& work = {});

/// A direction in which to differentiate that rate.
struct HyperbolicTangent {
  const Field* state = nullptr;
  const Field* sigma = nullptr;
  GasParameters<double> gas = {};
  /// Without it, the result is the Rusanov scheme for the sensitivity equations.
  bool varies_wave_speed = true;
  const Pack* boundary_terms = nullptr;
};

void apply_hyperbolic_tangent(const Snapshot& flow, const GasParameters<double>& gas,
                              const HyperbolicTangent& tangent, const Update& update);

/// Applies the update with the L2 adjoint of that tangent, at fixed sigma and boundary terms. If
/// by_sigma is not null, stores there the derivative by sigma as a right-hand side for the elliptic
/// solver. Returns this rank's share of the derivative by the gas parameters. Neither is scaled by
/// the update's weight.
GasParameters<double> apply_hyperbolic_adjoint(const Snapshot& flow,
                                               const GasParameters<double>& gas,
                                               const Field& adjoint, const Update& update,
                                               Field* by_sigma);

/// The same for the local terms of the continuous adjoint equation in conservative form.
GasParameters<double> apply_continuous_adjoint(const Snapshot& flow,
                                               const GasParameters<double>& gas,
                                               const Field& adjoint, bool lifted,
                                               const Update& update, Field* by_sigma);

}  // namespace igrad
