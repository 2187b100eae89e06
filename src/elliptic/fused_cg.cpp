#include "elliptic/fused_cg.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/parallel.hpp"
#include "base/petsc_types.hpp"
#include "base/timer.hpp"
#include "elliptic/sip_shell.hpp"
#include "elliptic/two_level.hpp"

namespace igrad {
namespace {

/// A residual updated in single precision is trusted until r . M^-1 r has fallen by this factor.
constexpr double trusted_reduction = 1e-9;

/// The convergence test leaves M^-1 r behind, so one more step is free if its length is fixed
/// rather than computed. This length reduces every error whose eigenvalue of M^-1 A is below 2.5.
/// The largest eigenvalue is about 2.
constexpr double final_step_length = 0.8;

/// A power of two that brings the work vectors well within the range of floats, whatever the units.
/// It moves in steps of 2^32, so that it seldom changes from one solve to the next.
double storage_scale(double b_density_b) {
  return std::exp2(-32 * std::round(std::log2(b_density_b) / 64));
}

struct WorkVectors {
  explicit WorkVectors(const Space& space)
      : residual(space, 1), direction(space, 1), work(space, 1) {}

  FloatField residual;
  FloatField direction;
  FloatField work;  ///< In turn A times the direction, and the preconditioner's modes.
};

class FusedCg : public KrylovMethod {
 public:
  explicit FusedCg(KSP ksp) : ksp_(ksp) {}

  [[nodiscard]] double energy() const { return energy_; }

  void solve(Vec right_side, Vec solution, const Progress& progress) override {
    Mat shell = nullptr;
    check(KSPGetOperators(ksp_, &shell, nullptr));
    sip_ = &operator_in(shell);
    if (!vectors_) vectors_.emplace(sip_->space());
    const OpenVec<const Pack> b(right_side);
    const OpenVec<Pack> x(solution);
    b_ = scalar_view(sip_->space(), b);
    x_ = scalar_view(sip_->space(), x);
    progress.iterations = 0;
    progress.reason = KSP_CONVERGED_ITERATING;
    while (progress.reason == KSP_CONVERGED_ITERATING) {
      cycle(true_residual(progress.iterations == 0), progress);
    }
  }

 private:
  [[nodiscard]] TwoLevel& preconditioner() const {
    PC pc = nullptr;
    check(KSPGetPC(ksp_, &pc));
    return *TwoLevel::in(pc);
  }

  /// Returns this rank's share of r . M^-1 r.
  double descend(double step) {
    return preconditioner().descend(CellBlocks::Descent<FloatPack>{
        vectors_->residual.view(), std::as_const(vectors_->work).view(), step,
        vectors_->work.view()});
  }

  /// Computes r = b - A x afresh, and returns r . M^-1 r. If the scale must change or the guess is
  /// worse than zero, the work is repeated. That is rare, so the checks share one reduction with
  /// the result.
  double true_residual(bool may_drop_guess) {
    const auto own = sip_->residual({x_.data, x_.batch_size}, b_, scale_, vectors_->residual);
    std::array<double, 4> sums = {own.x_b, own.x_r, own.b_density_b, descend(0)};
    sum(sums);
    energy_ = sums[0] + sums[1];
    const double scale = std::isnormal(sums[2]) ? storage_scale(sums[2]) : scale_;
    // The squared error exceeds that of a zero guess by -energy_. The guess may have overflowed.
    const bool zero_is_better = may_drop_guess && !(energy_ >= 0 && std::isfinite(energy_));
    if (zero_is_better) std::fill_n(x_.data, vectors_->residual.packs().size(), Pack{});
    return std::exchange(scale_, scale) != scale || zero_is_better ? true_residual(false) : sums[3];
  }

  /// Iterates until the solve ends or the residual has to be computed afresh.
  void cycle(double first_rz, const Progress& progress) {
    const FloatField& work = vectors_->work;
    if (progress.iterations == 0) monitor_iteration(ksp_, 0, norm_of(first_rz));
    double rz = first_rz;
    CellBlocks::Ascent<FloatPack> ascent{work.view(), vectors_->direction.view(), 0, x_};
    while (!is_over(rz, progress) && rz > trusted_reduction * first_rz) {
      preconditioner().ascend(ascent);
      const double step = rz / sum(sip_->apply(vectors_->direction, vectors_->work));
      if (step < 0) {
        progress.reason = KSP_DIVERGED_INDEFINITE_MAT;
        return;
      }
      energy_ += step * (rz / scale_) / scale_;
      const double next_rz = sum(descend(step));
      ascent.step = step / scale_;
      ascent.beta = next_rz / std::exchange(rz, next_rz);
      monitor_iteration(ksp_, ++progress.iterations, norm_of(rz));
    }
    ascent.last_step = final_step_length / scale_;
    preconditioner().ascend(ascent);
  }

  [[nodiscard]] double norm_of(double rz) const { return std::sqrt(rz) / scale_; }

  bool is_over(double rz, const Progress& progress) {
    PetscErrorCode (*test)(KSP, PetscInt, PetscReal, KSPConvergedReason*, void*) = nullptr;
    void* context = nullptr;
    PetscInt most_iterations = 0;
    check(KSPGetConvergenceTest(ksp_, &test, &context, nullptr));
    check(KSPGetTolerances(ksp_, nullptr, nullptr, nullptr, &most_iterations));
    progress.norm = norm_of(rz);
    check(test(ksp_, progress.iterations, progress.norm, &progress.reason, context));
    if (progress.reason == KSP_CONVERGED_ITERATING) {
      if (rz == 0) {
        progress.reason = KSP_CONVERGED_ATOL;
      } else if (progress.iterations >= most_iterations) {
        progress.reason = KSP_DIVERGED_ITS;
      }
    }
    return progress.reason != KSP_CONVERGED_ITERATING;
  }

  void sum(std::span<double> values) const {
    const ScopedPhase phase(Phase::reductions);
    sum_over_ranks(sip_->space().comm(), values);
  }
  [[nodiscard]] double sum(double value) const {
    sum({&value, 1});
    return value;
  }

  KSP ksp_;
  const SipOperator* sip_ = nullptr;
  std::optional<WorkVectors> vectors_;
  FieldView<const Pack> b_;
  FieldView<Pack> x_;
  double scale_ = 1;
  /// 2 x.b - x.Ax, which grows towards the solution's x.b with every iteration.
  double energy_ = 0;
};

}  // namespace

void register_fused_cg() {
  check(KSPRegister(fused_cg_type, [](KSP ksp) {
    return guarded([&] { adopt_method(ksp, std::make_unique<FusedCg>(ksp)); });
  }));
}

double solution_energy(KSP fused_cg) { return static_cast<FusedCg&>(method_of(fused_cg)).energy(); }

}  // namespace igrad
