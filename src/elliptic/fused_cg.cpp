#include "elliptic/fused_cg.hpp"

#include <petsc/private/kspimpl.h>

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/timer.hpp"
#include "elliptic/sip_shell.hpp"
#include "elliptic/two_level.hpp"

namespace igrad {
namespace {

/// A residual updated in single precision is trusted until r . M^-1 r has fallen by this factor.
constexpr double trusted_reduction = 1e-9;

/// The test of convergence leaves M^-1 r, so one more step is free but for its length. This one
/// reduces every error whose eigenvalue of M^-1 A is below 2.5; the largest is about 2.
constexpr double blind_step = 0.8;

/// A power of two that brings work vectors well within the range of floats, whatever the units.
/// Its steps are wide, so that it seldom changes from one solve to the next.
double storage_scale(double b_density_b) {
  return std::exp2(-32 * std::round(std::log2(b_density_b) / 64));
}

class FusedCg {
 public:
  FusedCg(KSP ksp, const SipOperator& sip)
      : ksp_(ksp),
        sip_(sip),
        residual_(sip.space(), 1),
        direction_(sip.space(), 1),
        work_(sip.space(), 1) {}

  [[nodiscard]] double energy() const { return energy_; }

  void solve() {
    const OpenVec<const Pack> b(ksp_->vec_rhs);
    const OpenVec<Pack> x(ksp_->vec_sol);
    b_ = scalar_view(sip_.space(), b);
    x_ = scalar_view(sip_.space(), x);
    ksp_->its = 0;
    ksp_->reason = KSP_CONVERGED_ITERATING;
    while (ksp_->reason == KSP_CONVERGED_ITERATING) {
      compute_true_residual(ksp_->its == 0);
      cycle();
    }
  }

 private:
  void compute_true_residual(bool may_drop_guess) {
    const auto own = sip_.residual({x_.data, x_.batch_size}, b_, scale_, residual_);
    std::array<double, 3> sums = {own.x_b, own.x_r, own.b_density_b};
    sum(sums);
    energy_ = sums[0] + sums[1];
    const double scale = std::isnormal(sums[2]) ? storage_scale(sums[2]) : scale_;
    // The squared error exceeds that of a zero guess by -energy_. The guess may have overflowed.
    const bool zero_is_better = may_drop_guess && !(energy_ >= 0 && std::isfinite(energy_));
    if (zero_is_better) std::fill_n(x_.data, residual_.packs().size(), Pack{});
    if (std::exchange(scale_, scale) != scale || zero_is_better) compute_true_residual(false);
  }

  /// Iterates until the solve ends or the residual has to be computed afresh.
  void cycle() {
    TwoLevel& preconditioner = *TwoLevel::of(ksp_->pc);
    const FloatField& work = work_;
    const auto descend = [&](double step) {
      return sum(preconditioner.descend(
          CellBlocks::Descent<FloatPack>{residual_.view(), work.view(), step, work_.view()}));
    };

    const double first_rz = descend(0);
    if (ksp_->its == 0) monitor(first_rz);
    double rz = first_rz;
    CellBlocks::Ascent<FloatPack> ascent{work.view(), direction_.view(), 0, x_};
    while (!is_over(rz) && rz > trusted_reduction * first_rz) {
      preconditioner.ascend(ascent);
      const double step = rz / sum(sip_.apply(direction_, work_));
      if (step < 0) {
        ksp_->reason = KSP_DIVERGED_INDEFINITE_MAT;
        return;
      }
      energy_ += step * (rz / scale_) / scale_;
      const double next_rz = descend(step);
      ascent.step = step / scale_;
      ascent.beta = next_rz / std::exchange(rz, next_rz);
      ++ksp_->its;
      monitor(rz);
    }
    ascent.last_step = blind_step / scale_;
    preconditioner.ascend(ascent);
  }

  void monitor(double rz) {
    check(KSPLogResidualHistory(ksp_, std::sqrt(rz) / scale_));
    check(KSPMonitor(ksp_, ksp_->its, std::sqrt(rz) / scale_));
  }

  bool is_over(double rz) {
    ksp_->rnorm = std::sqrt(rz) / scale_;
    check(ksp_->converged(ksp_, ksp_->its, ksp_->rnorm, &ksp_->reason, ksp_->cnvP));
    if (ksp_->reason == KSP_CONVERGED_ITERATING) {
      if (rz == 0) {
        ksp_->reason = KSP_CONVERGED_ATOL;
      } else if (ksp_->its >= ksp_->max_it) {
        ksp_->reason = KSP_DIVERGED_ITS;
      }
    }
    return ksp_->reason != KSP_CONVERGED_ITERATING;
  }

  void sum(std::span<double> values) const {
    const ScopedPhase phase(Phase::reductions);
    sum_over_ranks(sip_.space().comm(), values);
  }
  [[nodiscard]] double sum(double value) const {
    sum({&value, 1});
    return value;
  }

  KSP ksp_;
  const SipOperator& sip_;
  FloatField residual_;
  FloatField direction_;
  FloatField work_;  ///< In turn A times the direction, and the preconditioner's modes.
  FieldView<const Pack> b_;
  FieldView<Pack> x_;
  double scale_ = 1;
  /// 2 x.b - x.Ax, which grows towards the solution's x.b with every iteration.
  double energy_ = 0;
};

PetscErrorCode create(KSP created) {
  created->ops->setup = [](KSP ksp) {
    return guarded([&] {
      Mat shell = nullptr;
      check(KSPGetOperators(ksp, &shell, nullptr));
      if (ksp->data == nullptr) ksp->data = new FusedCg(ksp, operator_in(shell));
    });
  };
  created->ops->solve = [](KSP ksp) {
    return guarded([&] { static_cast<FusedCg*>(ksp->data)->solve(); });
  };
  created->ops->destroy = [](KSP ksp) -> PetscErrorCode {
    delete static_cast<FusedCg*>(std::exchange(ksp->data, nullptr));
    return 0;
  };
  created->ops->buildsolution = KSPBuildSolutionDefault;
  created->ops->buildresidual = KSPBuildResidualDefault;
  return KSPSetSupportedNorm(created, KSP_NORM_NATURAL, PC_LEFT, 1);
}

}  // namespace

void register_fused_cg() { check(KSPRegister(fused_cg_type, create)); }

double solution_energy(KSP fused_cg) { return static_cast<FusedCg*>(fused_cg->data)->energy(); }

}  // namespace igrad
