#include "steady/newton.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/timer.hpp"

namespace igrad {
namespace {

constexpr double largest_cfl = 1e12;
/// From this CFL number on, the pseudo-time step hardly changes the preconditioner.
constexpr double settled_cfl = 1e3;
/// A step that changes density and heat by less than this leaves the preconditioner as it is.
constexpr double negligible_change = 0.02;
/// A travelling shock raises the residual a little even in a good step.
constexpr double most_misprediction = 1.2;
constexpr int most_tries = 4;

/// The share of a relative change that neither halves nor doubles the value.
Pack share_within_factor_of_2(Pack change) {
  return change < -0.5 ? -0.5 / change : change > 1 ? 1.0 / change : broadcast(1);
}

/// result = start + shares * change, with one share for each cell.
void add_shares(const Field& start, std::span<const Pack> shares, double length,
                const Field& change, Field& result) {
  for (int batch = 0; batch < start.space().batch_count(); ++batch) {
    for (Index i = 0; i < start.view().batch_size; ++i)
      result[batch][i] = start[batch][i] + length * shares[batch] * change[batch][i];
  }
}

}  // namespace

Newton::Newton(SteadySystem& system, Linearisation& linearisation, double target)
    : cfl(std::clamp(3 / system.residual(), 1.0, largest_cfl)),
      system_(system),
      linearisation_(linearisation),
      target_(target),
      x_(system.make_vec()),
      f_(system.make_vec()),
      current_(system.make_vec()) {
  check(SNESCreate(system.space().comm(), snes_.out()));
  applying_petsc_options(system.space().comm(), [&] { configure(); });
}

void Newton::configure() {
  const auto function = [](SNES, Vec x, Vec f, void* context) {
    return guarded([&] {
      auto& self = *static_cast<Newton*>(context);
      self.move_to(x);
      self.system_.pack_equations(self.system_.rate(), f);
    });
  };
  const auto jacobian = [](SNES, Vec x, Mat, Mat, void* self) {
    return guarded([&] { static_cast<Newton*>(self)->prepare_linear_solve(x); });
  };
  const auto control = [](SNESLineSearch, Vec, Vec step, PetscBool* is_changed, void* self) {
    *is_changed = PETSC_TRUE;
    return guarded([&] { static_cast<Newton*>(self)->control_step(step); });
  };
  // An exception from goes_on() waits until SNES has returned in good order.
  const auto test = [](SNES, PetscInt iteration, double, double, double,
                       SNESConvergedReason* reason, void* context) {
    auto& self = *static_cast<Newton*>(context);
    *reason = SNES_CONVERGED_ITERATING;
    if (iteration == 0) return petsc_success;
    try {
      self.move_to(self.x_);
      self.adapt_cfl();
      if ((*self.goes_on_)()) return petsc_success;
    } catch (...) {
      self.interruption_ = std::current_exception();
    }
    *reason =
        self.system_.residual() <= self.target_ ? SNES_CONVERGED_FNORM_ABS : SNES_DIVERGED_MAX_IT;
    return petsc_success;
  };
  KSP solver = nullptr;
  SNESLineSearch search = nullptr;
  check(SNESSetOptionsPrefix(snes_, "steady_"));
  check(SNESSetType(snes_, SNESNEWTONLS));
  check(SNESSetFunction(snes_, f_, function, this));
  check(SNESSetJacobian(snes_, linearisation_.jacobian(), linearisation_.assembled(), jacobian,
                        this));
  check(SNESSetConvergenceTest(snes_, test, this, nullptr));
  check(SNESSetTolerances(snes_, target_, 0, 0, largest_petsc_index, largest_petsc_index));
  check(SNESSetMaxLinearSolveFailures(snes_, largest_petsc_index));
  check(SNESGetLineSearch(snes_, &search));
  check(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  check(SNESLineSearchSetPreCheck(search, control, this));
  check(SNESGetKSP(snes_, &solver));
  linearisation_.configure(solver);
  check(KSPSetTolerances(solver, 0, 0, PETSC_DEFAULT, Linearisation::krylov_length));
  check(SNESSetFromOptions(snes_));
  double tolerance = 0;
  check(KSPGetTolerances(solver, &tolerance, nullptr, nullptr, nullptr));
  has_users_tolerance_ = tolerance > 0;
}

void Newton::move_to(Vec x) {
  PetscBool is_there = PETSC_FALSE;
  check(VecEqual(x, current_, &is_there));
  if (is_there == PETSC_TRUE) return;
  Field state = system_.equations()->make_state();
  system_.unpack_unknowns(x, state, nullptr);
  system_.move_to(state);
  check(VecCopy(x, current_));
}

void Newton::prepare_linear_solve(Vec x) {
  move_to(x);
  system_.inertia(linearisation_.shift());
  check(VecScale(linearisation_.shift(), 1 / cfl));
  const bool is_unchanged = outcome_.is_accepted && outcome_.largest_change < negligible_change &&
                            std::min(cfl, assembled_cfl_) >= settled_cfl;
  if (!is_unchanged) {
    linearisation_.assemble();
    assembled_cfl_ = cfl;
  }
  if (has_users_tolerance_) return;
  // Far from the solution a rough step is as good as an exact one.
  const double residual = system_.residual();
  const double tolerance = std::clamp(outcome_.largest_change, 1e-3, 0.05);
  KSP solver = nullptr;
  check(SNESGetKSP(snes_, &solver));
  check(KSPSetTolerances(solver, std::clamp(0.1 * target_ / residual, tolerance, 0.1),
                         PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
}

std::vector<Pack> Newton::safe_shares(const Field& change) {
  const Space& space = system_.space();
  const int nodes = space.nodes_per_cell();
  ThermalStates thermal(system_.equations()->setup, nodes);
  const auto heats_in = [&](const Pack* states) {
    const Pack* own = thermal.of(states);
    std::vector<Pack> heats(nodes);
    for (int node = 0; node < nodes; ++node)
      heats[node] =
          FlowPoint<Pack, 3>(read_padded(own, space.dimension(), nodes, node), thermal_gas<Pack>())
              .internal_energy;
    return heats;
  };
  std::vector<Pack> moved(change.view().batch_size);
  std::vector<Pack> shares(space.batch_count(), broadcast(1));
  Pack least = broadcast(1);
  Pack largest = {};
  for (int batch = 0; batch < space.batch_count(); ++batch) {
    Pack& share = shares[batch];
    const Pack* states = system_.state()[batch];
    for (int node = 0; node < nodes; ++node) {
      const Pack thickening = change[batch][node] / states[node];
      share = min(share, share_within_factor_of_2(thickening));
      largest = max(largest, abs(thickening));
    }
    for (Index i = 0; i < std::ssize(moved); ++i) moved[i] = states[i] + share * change[batch][i];
    const std::vector<Pack> before = heats_in(states);
    const std::vector<Pack> after = heats_in(moved.data());
    Pack for_heat = broadcast(1);
    for (int node = 0; node < nodes; ++node) {
      // The heat is concave in the state, so it falls no faster than this on the way.
      const Pack heating = after[node] / before[node] - 1;
      for_heat = min(for_heat, share_within_factor_of_2(heating));
      largest = max(largest, abs(heating));
    }
    share *= for_heat;
    least = min(least, share);
  }
  std::array extremes = {max_of_lanes(-least), max_of_lanes(largest)};
  sum_and_max_over_ranks(space.comm(), {}, extremes);
  outcome_.least_share = -extremes[0];
  outcome_.largest_change = extremes[1];
  return shares;
}

// Only the cells whose change is too large are held back, so that a shock on the move does not slow
// the whole flow. The step is then halved until it nearly solves the implicit step's equation.
void Newton::control_step(Vec step) {
  const Space& space = system_.space();
  const double residual = system_.residual();
  const Field start = copy_of(system_.state());
  const Field* own_sigma = system_.flow().sigma;
  const Field start_sigma = own_sigma != nullptr ? copy_of(*own_sigma) : Field(space, 1);
  Field change(space, start.components());
  Field sigma_change(space, 1);
  check(VecScale(step, -1));
  system_.unpack_unknowns(step, change, &sigma_change);
  const std::vector<Pack> shares = safe_shares(change);

  Field work(space, start.components());
  Field sigma(space, 1);
  std::vector<Pack> inertias(shares.size());
  outcome_.is_accepted = false;
  for (int tries = 0; tries < most_tries && !outcome_.is_accepted; ++tries) {
    outcome_.length = std::ldexp(1.0, -tries);
    add_shares(start, shares, outcome_.length, change, work);
    add_shares(start_sigma, shares, outcome_.length, sigma_change, sigma);
    system_.move_to(work, &sigma);
    if (!std::isfinite(system_.residual())) continue;
    for (int batch = 0; batch < space.batch_count(); ++batch)
      inertias[batch] = shares[batch] / (cfl * system_.local_step(batch));
    add_shares(system_.rate(), inertias, -outcome_.length, change, work);
    outcome_.misprediction = system_.size_of_rate(work) / residual;
    outcome_.is_accepted = outcome_.misprediction < most_misprediction;
  }
  if (!outcome_.is_accepted) system_.move_to(start, &start_sigma);
  system_.pack_unknowns(system_.state(), nullptr, step);
  check(VecAYPX(step, -1, current_));
  // This rounds as SNES will, so that the state is not evaluated again.
  check(VecAXPY(current_, -1, step));
  KSP solver = nullptr;
  PetscInt iterations = 0;
  check(SNESGetKSP(snes_, &solver));
  check(KSPGetIterationNumber(solver, &iterations));
  check(KSPGetResidualNorm(solver, &linear_reduction_));
  linear_reduction_ /= residual;
  linear_iterations_ = iterations;
}

void Newton::adapt_cfl() {
  const Outcome& last = outcome_;
  last_cfl_ = cfl;
  if (!last.is_accepted) {
    cfl *= 0.1;
  } else if (!(linear_reduction_ < 0.5)) {
    cfl *= 0.3;
  } else if (last.length == 1 && last.least_share > 0.5) {
    cfl *= last.misprediction < 0.1 ? 8 : last.misprediction < 0.3 ? 4 : 2;
  } else if (last.length < 0.3 || last.least_share < 0.1) {
    cfl *= 0.5;
  }
  cfl = std::min(cfl, largest_cfl);
}

void Newton::iterate(const std::function<bool()>& goes_on) {
  const ScopedPhase phase(Phase::steady_krylov);
  goes_on_ = &goes_on;
  system_.pack_unknowns(system_.state(), nullptr, x_);
  check(VecCopy(x_, current_));
  check(SNESSolve(snes_, nullptr, x_));
  if (interruption_) std::rethrow_exception(std::exchange(interruption_, nullptr));
  move_to(x_);
}

}  // namespace igrad
