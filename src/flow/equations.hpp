#pragma once

#include <memory>
#include <optional>

#include "dg/update.hpp"
#include "elliptic/guess.hpp"
#include "elliptic/sip_solver.hpp"
#include "flow/forcing.hpp"
#include "flow/igr_source.hpp"
#include "flow/integrals.hpp"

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

/// The IGR Euler equations of a case, discretised on one mesh.
class Equations {
 public:
  /// The case must outlive them. Collective.
  Equations(const Case& case_setup, std::shared_ptr<const Mesh> mesh);
  Equations(const Equations&) = delete;
  Equations& operator=(const Equations&) = delete;

  [[nodiscard]] Field make_state() const { return {space, space.dimension() + 2}; }
  /// Without an elliptic equation there are none.
  [[nodiscard]] std::vector<Guess> make_guesses(int stages) const;

  /// Sets the operator to the state's density, and gives the source for that state.
  IgrSource linearise_at(const Field& state);

  void solve_sigma(const Field& state, Guess& guess, Field& sigma, SolveCounts* stage_counts);

  /// Applies the update with the rate of the state. Returns whether the result is admissible on
  /// all ranks.
  [[nodiscard]] bool apply_rate(const Snapshot& flow, Update update);

  const Case& setup;
  const Coefficients coefficients;
  const Space space;
  std::optional<EllipticSystem> elliptic;  ///< Absent where alpha is 0.
  std::optional<Forcing> forcing;
  Integrals terminal;
  Integrals running;
};

/// One of Equations::make_guesses(), or null if there are none.
inline Guess* guess_for(std::vector<Guess>& guesses, int stage) {
  return guesses.empty() ? nullptr : &guesses[stage];
}

}  // namespace igrad
