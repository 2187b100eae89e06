#pragma once

#include <deque>

#include "steady/steady_adjoint.hpp"
#include "steady/steady_tangent.hpp"
#include "study/run/run.hpp"
#include "study/sweeps/derivatives.hpp"

namespace igrad {

/// Takes a steady flow to convergence, solves for its derivatives, and shows all that to the
/// observers. Restart files hold the flow alone, so a resumed job repeats the linear solves.
class SteadySolve final : private Resumable {
 public:
  /// All the arguments must outlive it. It keeps `record` up to date, even if it fails.
  SteadySolve(SteadyFlow& flow, const RunOptions& options, const Observers& observers,
              RestartHooks& restarts, Summary::Steady& record);

  /// A flow that does not converge is a solver Error, and so are such derivatives.
  void converge();
  // Either of these may follow. Its result is valid while this object lives.
  Tangents solve_tangents();
  std::vector<FunctionAdjoint> solve_adjoints();

  Summary summary_so_far() override;

 private:
  [[nodiscard]] Position position() const override { return {flow_.step(), {}, is_linear_}; }
  void persist(Archive& archive) override { flow_.persist(archive); }
  [[nodiscard]] bool has_backward_sweep() const override {
    return options_.computation != Computation::flow && flow_.has_converged();
  }

  void update_record();
  void show_flow();
  void show(Frame&& frame) const;
  /// Calls solve(solver, i) for each of `count` linear problems.
  void solve_linear(DerivativeSolver::Kind kind, std::size_t count,
                    const std::function<void(DerivativeSolver&, std::size_t)>& solve);

  SteadyFlow& flow_;
  const RunOptions& options_;
  const Observers& observers_;
  RestartHooks& restarts_;
  Summary::Steady& record_;
  bool is_linear_ = false;
  std::deque<SteadyTangent> tangents_;
  std::deque<SteadyAdjoint> adjoints_;
};

}  // namespace igrad
