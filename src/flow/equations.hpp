#pragma once

#include <memory>
#include <optional>

#include "dg/kernels/update.hpp"
#include "elliptic/guess.hpp"
#include "elliptic/sip_solver.hpp"
#include "flow/forcing.hpp"
#include "flow/hyperbolic/boundary_flux.hpp"
#include "flow/hyperbolic/hyperbolic.hpp"
#include "flow/hyperbolic/radial_flux.hpp"
#include "flow/igr/igr_source.hpp"
#include "flow/stabilisation/sigma_cap.hpp"
#include "flow/stabilisation/stabiliser.hpp"
#include "physics/layout.hpp"
#include "problem/objective/integrals.hpp"
#include "state/statistics.hpp"

namespace igrad {

/// The elliptic equation's operator and solver, and room for a right-hand side.
struct EllipticSystem {
  EllipticSystem(const Space& space, double alpha, double tolerance)
      : sip(space, alpha), solver(sip, tolerance), b(space, 1) {}

  /// Solves A x = b from the guess. A solve that belongs to a stage is counted and remembered; one
  /// for output is not, so that output changes no result.
  void solve(Guess& guess, Field& x, SolveCounts* stage_counts);

  SipOperator sip;
  SipSolver solver;
  Field b;
};

/// How often the robust scheme has stepped in, summed over stages.
struct Interventions {
  std::int64_t floored_cells = 0;
  std::int64_t capped_nodes = 0;
};

/// The IGR Euler equations of a case, discretised on one mesh.
class Equations {
 public:
  /// The case must outlive them. Collective.
  Equations(const Case& case_setup, std::shared_ptr<const Mesh> mesh);
  Equations(const Equations&) = delete;
  Equations& operator=(const Equations&) = delete;

  [[nodiscard]] Field make_state() const { return {space, component_count(space.dimension())}; }
  /// Room for a stage's result before its stabilisation, if there is any.
  [[nodiscard]] std::optional<Field> make_unstabilised() const {
    return stabiliser ? std::optional(make_state()) : std::nullopt;
  }
  /// Without an elliptic equation there are none.
  [[nodiscard]] std::vector<Guess> make_guesses(int stages) const;

  /// Their crossing rate covers the states outside too, and the stiffness of the forcing as a rate
  /// that gives the same step under this stability limit. Collective.
  StateStatistics statistics(const Field& state, double time, double stability_limit);

  /// A bound on the rate at which the robust scheme's sigma damps the velocity. Collective.
  double sigma_stiffness(const Field& state);

  /// Sets the operator to the state's density, and gives the source for that state.
  IgrSource source_at(const Field& state);

  void solve_sigma(const Field& state, Guess& guess, Field& sigma, SolveCounts* stage_counts);

  /// The flow as the fluxes see it in a step that allows this crossing rate. It is valid until the
  /// next stage.
  Snapshot capped(Snapshot flow, double crossing_limit);

  /// Such a flow, with its tractions if a running integral needs them.
  Snapshot with_tractions(Snapshot flow);
  /// A flow between steps, with its tractions. The cap belongs to a step, and is lifted.
  Snapshot between_steps(const Snapshot& flow);
  /// Applies the update with the rate of such a flow. See apply_hyperbolic() for the rest.
  bool apply_rate(const Snapshot& flow, Update update, const BatchWork& work = {});

  /// A whole stage: cap, rate and stabilisation. Adds this rank's interventions, and returns
  /// whether its share of the result is admissible.
  [[nodiscard]] bool apply_stage(Snapshot flow, double crossing_limit, const Update& update,
                                 Interventions& interventions,
                                 const std::function<void(int)>& before_batch);

  const Case& setup;
  const Coefficients coefficients;
  const Space space;
  std::optional<EllipticSystem> elliptic;  ///< Absent where alpha is 0.
  std::optional<SigmaCap> cap;             ///< Under the robust scheme, as is the next.
  std::optional<Stabiliser> stabiliser;
  std::optional<Forcing> forcing;
  std::optional<BoundaryFlux> boundary;
  std::optional<RadialFlux> radial;
  Integrals terminal;
  Integrals running;
  Integrals peak;
  Integrals gauges;
};

/// One of Equations::make_guesses(), or null if there are none.
inline Guess* guess_for(std::vector<Guess>& guesses, int stage) {
  return guesses.empty() ? nullptr : &guesses[stage];
}

}  // namespace igrad
