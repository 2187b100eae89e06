#include "steady/derivative_solver.hpp"

#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "state/response.hpp"

namespace igrad {
namespace {

/// A cycle of GMRES that gains less than this is followed by one twice as long, up to a limit.
constexpr double least_gain = 0.3;
constexpr int longest_cycle = 4 * Linearisation::krylov_length;
constexpr int most_poor_cycles = 10;
/// The elliptic solves within a tangent or an adjoint may keep its residual above this.
constexpr double least_tolerance = 1e-10;

}  // namespace

DerivativeSolver::DerivativeSolver(SteadyFlow& flow, Kind kind, double& residual,
                                   std::function<void(double)> between_cycles)
    : flow_(flow), kind_(kind), residual_(residual), between_cycles_(std::move(between_cycles)) {
  MPI_Comm comm = flow.state().space().comm();
  check(KSPCreate(comm, solver_.out()));
  applying_petsc_options(comm, [&] {
    check(KSPSetOptionsPrefix(solver_, kind == Kind::tangent ? "tangent_" : "adjoint_"));
    flow.linearisation().configure(solver_);
    check(KSPSetTolerances(solver_, 0, 0, PETSC_DEFAULT, Linearisation::krylov_length));
    check(KSPSetFromOptions(solver_));
  });
}

void DerivativeSolver::solve(const std::string& subject,
                             const std::function<void(Vec)>& find_defect,
                             const std::function<void(Vec)>& correct) {
  const ScopedPhase phase(Phase::steady_krylov);
  const double tolerance = std::max(flow_.setup().steady->tolerance, least_tolerance);
  const OwnedVec defect = flow_.system().make_vec();
  const OwnedVec correction = flow_.system().make_vec();
  const auto size_of_defect = [&] {
    double size = 0;
    find_defect(defect);
    check(VecNorm(defect, NORM_2, &size));
    return size;
  };
  const double first = size_of_defect();
  if (first == 0) return;
  if (!std::isfinite(first)) {
    fail(ErrorKind::solver,
         "{} is not finite. Look for an expression without a derivative, such as sqrt at 0",
         subject);
  }
  if (!std::exchange(is_assembled_, true)) {
    check(VecZeroEntries(flow_.linearisation().shift()));
    flow_.linearisation().assemble();
  }

  double residual = 1;
  for (int poor_cycles = 0; residual > tolerance && poor_cycles < most_poor_cycles;) {
    between_cycles_(std::max(std::log(residual) / std::log(tolerance), 0.0));
    check(VecScale(defect, 1 / (first * residual)));
    PetscInt length = 0;
    check(KSPGetTolerances(solver_, nullptr, nullptr, nullptr, &length));
    check(KSPSetTolerances(solver_, 0.1 * tolerance / residual, 0, PETSC_DEFAULT, length));
    check(kind_ == Kind::tangent ? KSPSolve(solver_, defect, correction)
                                 : KSPSolveTranspose(solver_, defect, correction));
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(solver_, &iterations));
    iterations_ += iterations;
    check(VecScale(correction, first * residual));
    correct(correction);
    const double before = std::exchange(residual, size_of_defect() / first);
    if (residual < least_gain * before) continue;
    ++poor_cycles;
    // A shorter length is the user's choice.
    if (iterations < std::max<PetscInt>(length, Linearisation::krylov_length)) continue;
    if (2 * length > longest_cycle) continue;
    check(KSPGMRESSetRestart(solver_, 2 * length));
    check(KSPSetTolerances(solver_, 0, 0, PETSC_DEFAULT, 2 * length));
  }
  if (!(residual <= residual_)) residual_ = residual;
  if (residual <= tolerance) return;
  fail(ErrorKind::solver,
       "{} has not converged: its residual stays at {:.2g}, and the tolerance is {:.2g}. So there "
       "is no derivative. The boundary conditions may leave the steady flow undetermined. If the "
       "residual is small, raise steady.tolerance",
       subject, residual, tolerance);
}

std::vector<Pack> crossing_times(const SteadySystem& system) {
  constexpr double least_mach = 1e-3;
  const Space& space = system.space();
  const Gas<Pack> uniform = broadcast(system.equations()->coefficients.gas);
  const GasView gases = view_of(uniform, system.flow().gas);
  const double own_sum = sum_over_nodes(space, [&](int batch, int node) {
    const Gas<Pack> gas = gases.at(batch, node);
    const FlowPoint<Pack, 3> point(read_padded(system.state(), batch, node), gas);
    return length_of(point.velocity) / point.sound_speed(gas);
  });
  const double mach =
      sum_over_ranks(space.comm(), own_sum) / static_cast<double>(space.global_node_count());
  const double steps = std::ranges::max(space.mesh().box().cells) * space.basis().size() /
                       std::clamp(mach, least_mach, 1.0);
  std::vector<Pack> times(space.batch_count());
  for (int batch = 0; batch < space.batch_count(); ++batch)
    times[batch] = std::ldexp(steps, space.geometry(batch).level) * system.local_step(batch);
  return times;
}

}  // namespace igrad
