#pragma once

#include <petscksp.h>

#include <cstdint>

#include "elliptic/sip_operator.hpp"
#include "elliptic/sparse.hpp"

namespace igrad {

struct SolveCounts {
  std::int64_t solves = 0;
  std::int64_t iterations = 0;
};

/// Solves A x = b through a PETSc KSP with the options prefix sigma_, until
/// r . M^-1 r <= tolerance^2 x . b: relative to the solution, in the energy norm.
class SipSolver {
 public:
  /// Collective. The operator must outlive the solver.
  SipSolver(SipOperator& sip, double tolerance);
  SipSolver(const SipSolver&) = delete;
  SipSolver& operator=(const SipSolver&) = delete;

  /// x holds the guess. Returns the iterations; throws an Error if they do not converge.
  int solve(const Field& b, Field& x);

  /// The factor by which the last solve reduced its residual.
  [[nodiscard]] double last_reduction() const { return reduction_; }
  /// The energy norm of the last solution, or 0 if the Krylov method does not measure it.
  [[nodiscard]] double solution_norm() const { return solution_norm_; }

 private:
  void configure(double tolerance);
  KSPConvergedReason test_energy_norm(double norm);

  double first_norm_ = 0;
  double reduction_ = 1;
  double solution_norm_ = 0;
  OwnedMat shell_;
  Owned<KSP, KSPDestroy> ksp_;
};

}  // namespace igrad
