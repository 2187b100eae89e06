#pragma once

#include <functional>
#include <string>

#include "steady/steady_flow.hpp"

namespace igrad {

/// Solves the linear equations of a converged flow's tangents, or those of its adjoints, through a
/// KSP with the options prefix tangent_ or adjoint_. All calls are collective.
class DerivativeSolver {
 public:
  enum class Kind { tangent, adjoint };

  /// `residual` is raised to the relative residual that each solve ends with, even one that fails.
  /// `between_cycles` is called now and then with the share of a solve that is done. It may throw.
  DerivativeSolver(SteadyFlow& flow, Kind kind, double& residual,
                   std::function<void(double)> between_cycles);

  /// Corrects a solution until the terms' own tangent or adjoint confirms it, so that the result
  /// does not rest on the assembled Jacobian. find_defect(b) gives the right-hand side for the next
  /// correction, and correct(x) applies that. If this does not converge, it throws a solver Error
  /// about the `subject`.
  void solve(const std::string& subject, const std::function<void(Vec)>& find_defect,
             const std::function<void(Vec)>& correct);

  [[nodiscard]] std::int64_t iterations() const { return iterations_; }

 private:
  SteadyFlow& flow_;
  Kind kind_;
  double& residual_;
  std::function<void(double)> between_cycles_;
  Owned<KSP, KSPDestroy> solver_;
  bool is_assembled_ = false;
  std::int64_t iterations_ = 0;
};

/// For each batch, the time that the gas would take across the whole mesh, if all cells were like
/// the batch's. It relates the size of a rate to that of a state, for the verdict. Collective.
std::vector<Pack> crossing_times(const SteadySystem& system);

}  // namespace igrad
