#include "study/sweeps/steady_solve.hpp"

#include <cmath>

#include "study/sweeps/flow_summary.hpp"

namespace igrad {

SteadySolve::SteadySolve(SteadyFlow& flow, const RunOptions& options, const Observers& observers,
                         RestartHooks& restarts, Summary::Steady& record)
    : flow_(flow), options_(options), observers_(observers), restarts_(restarts), record_(record) {}

void SteadySolve::update_record() {
  record_ = {flow_.has_converged(), flow_.residual(), flow_.step(), flow_.linear_iterations()};
}

void SteadySolve::show(Frame&& frame) const {
  for (Observer* observer : observers_) observer->frame(frame);
}

void SteadySolve::show_flow() {
  update_record();
  for (Observer* observer : observers_) observer->flow_step(flow_);
  show(Frame::of_flow(flow_));
}

void SteadySolve::converge() {
  if (restarts_.restore(*this)) {
    update_record();
    for (Observer* observer : observers_) observer->flow_resumed(flow_);
  } else {
    flow_.start();
    show_flow();
  }
  flow_.iterate([&] {
    show_flow();
    restarts_.after_step(*this);
  });
  flow_.require_convergence();
}

void SteadySolve::solve_linear(DerivativeSolver::Kind kind, std::size_t count,
                               const std::function<void(DerivativeSolver&, std::size_t)>& solve) {
  is_linear_ = true;
  record_.has_tangents = kind == DerivativeSolver::Kind::tangent;
  std::size_t done = 0;
  DerivativeSolver solver(flow_, kind, record_.derivative_residual.emplace(), [&](double share) {
    for (Observer* observer : observers_)
      observer->linear_solve((static_cast<double>(done) + share) / static_cast<double>(count),
                             flow_);
    restarts_.after_step(*this);
  });
  for (; done < count; ++done) solve(solver, done);
  record_.derivative_iterations = solver.iterations();
  for (Observer* observer : observers_) observer->linear_solve(1, flow_);
}

Tangents SteadySolve::solve_tangents() {
  const Case& setup = flow_.setup();
  const std::vector<int>& wrt = options_.wrt;
  Tangents found;
  const auto solve = [&](DerivativeSolver& solver, std::size_t i) {
    ParameterVector direction =
        i < wrt.size() ? direction_of(setup, wrt[i]) : ParameterVector(setup);
    if (i == wrt.size()) direction.displacements = options_.displacements;
    const std::string name =
        i < wrt.size() ? setup.parameter_names[wrt[i]] : "the nodes' positions";
    const SteadyTangent& own =
        tangents_.emplace_back(flow_, std::move(direction), solver, "the tangent by " + name);
    found.amplifications.emplace_back(name, own.amplification());
    show(Frame::of_tangent(flow_, name, own.direction(), own.state(), [&] { return own.sigma(); }));
  };
  solve_linear(DerivativeSolver::Kind::tangent, wrt.size() + (options_.displacements ? 1 : 0),
               solve);
  found.derivatives_of = [this](const Objective& function) {
    std::vector<double> derivatives;
    for (const SteadyTangent& own : tangents_) derivatives.push_back(own.derivative_of(function));
    return derivatives;
  };
  return found;
}

std::vector<FunctionAdjoint> SteadySolve::solve_adjoints() {
  const Objective objective = flow_.objective();
  std::vector<FunctionAdjoint> found = {{objective, &adjoints_.emplace_back(flow_, objective)}};
  std::vector<std::string> subjects = {"the adjoint"};
  for (const Output& output : flow_.setup().objective->outputs) {
    FunctionAdjoint& own =
        found.emplace_back(FunctionAdjoint{objective.of(flow_.setup(), output), nullptr});
    if (!own.function.depends_on_flow()) continue;
    own.adjoint = &adjoints_.emplace_back(flow_, own.function);
    subjects.push_back("the adjoint of " + output.name);
  }
  if (options_.before_adjoint_sweep) options_.before_adjoint_sweep(flow_, adjoints_.front());
  solve_linear(
      DerivativeSolver::Kind::adjoint, adjoints_.size(),
      [&](DerivativeSolver& solver, std::size_t i) { adjoints_[i].solve(solver, subjects[i]); });
  show(Frame::of_adjoint(flow_, flow_.step(), flow_.state(), adjoints_.front().adjoint()));
  return found;
}

Summary SteadySolve::summary_so_far() {
  Summary summary = summary_of(flow_, flow_.has_converged());
  summary.steady = record_;
  summary.final_totals =
      totals_of(statistics_of(flow_.state(), flow_.equations()->gas), flow_.setup().box.dimension);
  return summary;
}

}  // namespace igrad
