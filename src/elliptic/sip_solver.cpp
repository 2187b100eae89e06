#include "elliptic/sip_solver.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/timer.hpp"
#include "elliptic/fused_cg.hpp"
#include "elliptic/sip_shell.hpp"
#include "elliptic/two_level.hpp"

namespace igrad {

KSPConvergedReason SipSolver::test_energy_norm(double norm) {
  double energy = 0;
  if (has_type<KSP>(ksp_, fused_cg_type)) {
    energy = solution_energy(ksp_);
  } else {
    Vec x = nullptr;
    Vec b = nullptr;
    check(KSPGetSolution(ksp_, &x));
    check(KSPGetRhs(ksp_, &b));
    check(VecDot(x, b, &energy));
  }
  solution_norm_ = std::sqrt(std::abs(energy));
  double relative = 0;
  double absolute = 0;
  check(KSPGetTolerances(ksp_, &relative, &absolute, nullptr, nullptr));
  if (!std::isfinite(norm)) return KSP_DIVERGED_NANORINF;
  if (norm <= relative * solution_norm_) return KSP_CONVERGED_RTOL;
  return norm <= absolute ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
}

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

  if (has_type<KSP>(ksp_, fused_cg_type) && !TwoLevel::is_type_of(pc)) {
    check(KSPSetType(ksp_, KSPCG));
  }
  // Other Krylov methods cannot measure r . M^-1 r, and keep PETSc's test.
  if (has_type<KSP>(ksp_, fused_cg_type) || has_type<KSP>(ksp_, KSPCG)) {
    check(KSPSetNormType(ksp_, KSP_NORM_NATURAL));
    PetscErrorCode (*chosen)(KSP, PetscInt, PetscReal, KSPConvergedReason*, void*) = nullptr;
    check(KSPGetConvergenceTest(ksp_, &chosen, nullptr, nullptr));
    const auto own = [](KSP, PetscInt, double norm, KSPConvergedReason* reason, void* self) {
      return guarded([&] { *reason = static_cast<SipSolver*>(self)->test_energy_norm(norm); });
    };
    if (chosen == KSPConvergedDefault) check(KSPSetConvergenceTest(ksp_, own, this, nullptr));
  }
  check(KSPSetResidualHistory(ksp_, &first_norm_, 1, PETSC_TRUE));
  check(KSPSetUp(ksp_));
}

int SipSolver::solve(const Field& b, Field& x) {
  const ScopedPhase phase(Phase::krylov);
  if (!has_type<KSP>(ksp_, fused_cg_type)) {
    // The density has changed, which a preconditioner such as Jacobi must know.
    assemble(shell_);
    // A test relative to the solution cannot see a guess shrink to a solution of zero.
    double largest = 0;
    check(VecNorm(b.vec(), NORM_INFINITY, &largest));
    if (largest == 0) {
      x.set_zero();
      reduction_ = 1;
      solution_norm_ = 0;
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
  double last_norm = 0;
  check(KSPGetResidualNorm(ksp_, &last_norm));
  reduction_ = last_norm > 0 ? first_norm_ / last_norm : 1;
  return static_cast<int>(iterations);
}

}  // namespace igrad
