#pragma once

#include <stdexcept>
#include <vector>

#include "dg/field.hpp"
#include "state/coefficients.hpp"

namespace igrad {

/// The flow at one time. The terms of the equations fill in what follows from the state.
struct Snapshot {
  static constexpr double no_limit = 1e80;

  double time = 0;
  const Field* state = nullptr;
  const Field* sigma = nullptr;  ///< Null where alpha is 0.
  /// The largest crossing rate that the time step allows. Between steps there is no limit.
  double crossing_limit = no_limit;
  /// Null unless the scheme caps sigma. It equals `sigma` while the cap does not act on this rank.
  const Field* capped_sigma = nullptr;
  /// The parameters of the LocalGas at the nodes. Null for a uniform gas.
  const Field* gas = nullptr;
  const Field* carriers = nullptr;  ///< See Carriers. Null if the case has no such term.
  /// The load_count loads per area at each node of the boundary, by boundary face, line of nodes
  /// and load. Empty unless they were asked for.
  std::vector<Pack> loads = {};
  /// What the stage from this flow gave before it was stabilised, for the stabiliser's derivatives.
  const Field* unstabilised = nullptr;
  /// The rate that the fluxes gave in that stage, for derivatives by the volumes of curved cells.
  const Field* flux_rate = nullptr;

  [[nodiscard]] const Field& recorded_flux_rate() const {
    if (flux_rate == nullptr) throw std::logic_error("a shape derivative lacks the fluxes' rate");
    return *flux_rate;
  }
  /// Whether the cap acts on this rank.
  [[nodiscard]] bool is_capped() const { return sigma_in_flux() != sigma; }
  [[nodiscard]] const Field* sigma_in_flux() const {
    return capped_sigma != nullptr ? capped_sigma : sigma;
  }
};

/// The derivative of a Snapshot along a change of the parameters and of the state.
struct Tangent {
  const ParameterVector& direction;
  const Field& state;
  const Field* sigma = nullptr;  ///< The tangent of Snapshot::sigma_in_flux().
  std::vector<Pack> loads = {};
  const Field* metrics = nullptr;  ///< The tangent of the metric terms; null if the shape stays.

  const Field* gas = nullptr;  ///< The tangent of Snapshot::gas.
  const Field* carriers = nullptr;

  [[nodiscard]] Gas<Pack> uniform_gas() const { return broadcast(direction.coefficients.gas); }
};

}  // namespace igrad
