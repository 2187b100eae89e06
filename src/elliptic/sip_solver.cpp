#include "elliptic/sip_solver.hpp"

#include <petsc/private/kspimpl.h>

#include <cmath>

#include "base/error.hpp"
#include "base/timer.hpp"
#include "elliptic/fused_cg.hpp"
#include "elliptic/sip_shell.hpp"
#include "elliptic/two_level.hpp"

namespace igrad {
namespace {

PetscErrorCode test_energy_norm(KSP ksp, PetscInt iteration, double norm,
                                KSPConvergedReason* reason, void* /*context*/) {
  return guarded([&] {
    if (iteration == 0) ksp->rnorm0 = norm;
    double energy = 0;
    if (has_type(ksp, fused_cg_type)) {
      energy = solution_energy(ksp);
    } else {
      check(VecDot(ksp->vec_sol, ksp->vec_rhs, &energy));
    }
    if (!std::isfinite(norm)) {
      *reason = KSP_DIVERGED_NANORINF;
    } else if (norm <= ksp->rtol * std::sqrt(std::abs(energy))) {
      *reason = KSP_CONVERGED_RTOL;
    } else {
      *reason = norm <= ksp->abstol ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
    }
  });
}

}  // namespace

SipSolver::SipSolver(SipOperator& sip, double tolerance) : shell_(shell_of(sip)) {
  register_fused_cg();
  TwoLevel::register_with_petsc();
  check(KSPCreate(sip.space().comm(), ksp_.out()));
  applying_petsc_options(sip.space().comm(), [&] { configure(tolerance); });
}

void SipSolver::configure(double tolerance) {
  PC pc = nullptr;
  check(KSPSetOptionsPrefix(ksp_, "sigma_"));
  check(KSPSetOperators(ksp_, shell_, shell_));
  check(KSPSetType(ksp_, fused_cg_type));
  check(KSPGetPC(ksp_, &pc));
  check(PCSetType(pc, TwoLevel::pc_type));
  check(KSPSetTolerances(ksp_, tolerance, 0.0, PETSC_DEFAULT, 10000));
  check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
  check(KSPSetFromOptions(ksp_));

  if (has_type<KSP>(ksp_, fused_cg_type) && !has_type(pc, TwoLevel::pc_type)) {
    check(KSPSetType(ksp_, KSPCG));
  }
  // Other Krylov methods cannot measure r . M^-1 r, and keep PETSc's test.
  if (has_type<KSP>(ksp_, fused_cg_type) || has_type<KSP>(ksp_, KSPCG)) {
    check(KSPSetNormType(ksp_, KSP_NORM_NATURAL));
    if (static_cast<KSP>(ksp_)->converged == KSPConvergedDefault) {
      check(KSPSetConvergenceTest(ksp_, test_energy_norm, nullptr, nullptr));
    }
  }
  check(KSPSetUp(ksp_));
}

double SipSolver::last_reduction() const {
  const auto* ksp = static_cast<KSP>(ksp_);
  return ksp->rnorm > 0 ? ksp->rnorm0 / ksp->rnorm : 1;
}

int SipSolver::solve(const Field& b, Field& x) {
  const ScopedPhase phase(Phase::krylov);
  if (!has_type<KSP>(ksp_, fused_cg_type)) {
    // The density has changed, which a preconditioner such as Jacobi must know.
    check(PetscObjectStateIncrease(object_of<Mat>(shell_)));
    // A test relative to the solution cannot see a guess shrink to a solution of zero.
    double largest = 0;
    check(VecNorm(b.vec(), NORM_INFINITY, &largest));
    if (largest == 0) {
      x.set_zero();
      static_cast<KSP>(ksp_)->rnorm = 0;
      return 0;
    }
  }
  check(KSPSolve(ksp_, b.vec(), x.vec()));

  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt iterations = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &iterations));
  if (reason == KSP_DIVERGED_NANORINF) {
    fail(ErrorKind::solver,
         "an elliptic solve met numbers that are not finite. Look for an expression that has no "
         "derivative somewhere, such as sqrt at 0");
  }
  if (reason < 0) {
    fail(ErrorKind::solver,
         "the elliptic solve did not converge ({} after {} iterations). Raise elliptic.tolerance "
         "or -sigma_ksp_max_it, or drop the -sigma_ options; -sigma_ksp_monitor shows its course",
         KSPConvergedReasons[reason], iterations);
  }
  return static_cast<int>(iterations);
}

}  // namespace igrad
