#pragma once

#include "igrad/igrad.hpp"
#include "study/run/run.hpp"
#include "study/surfaces/surface_table.hpp"

namespace igrad {

/// Carries out one call of Simulation::run(), gradient(), tangent() or converge(). What the program
/// would print or write goes into the Solution, and progress goes to the caller. Calls are
/// collective.
class SolutionBuilder : private Reporter, private Observer {
 public:
  /// Keeps copies, so that a callback which changes the simulation does not change this call.
  SolutionBuilder(MPI_Comm comm, Case setup, TerminalObjective terminal, ProgressCallback callback,
                  std::shared_ptr<SteadyMemory> memory);

  Solution run() &&;
  Solution gradient(const GradientOptions& options) &&;
  Solution tangent(std::span<const double> displacements) &&;
  Solution converge(const GradientOptions& options) &&;

 private:
  Summary add_gradient(const GradientOptions& options);
  /// Function 0 is the objective, and the outputs follow. Empty for a case without a map.
  std::vector<double> by_positions_of(const Run& run, std::size_t function);
  void warn_of_positions(const std::string& message);
  Summary add_results(Run& run, const char* task, Computation computation);
  void add_final_fields(const Flow& flow);
  void publish_surfaces();
  void add_final_results(Flow& flow, const std::optional<Weights>& weights, Adjoint* adjoint);

  void progress(std::string_view task, double fraction_done, double flow_time) override;
  void warn(const std::string& message) override { solution_.warnings.push_back(message); }
  void flow_step(Flow& flow) override;
  void adjoint_completed(const Adjoint& adjoint) override;

  MPI_Comm comm_;
  Case setup_;
  TerminalObjective terminal_;
  ProgressCallback callback_;
  std::shared_ptr<SteadyMemory> memory_;
  bool any_rank_has_callback_ = false;
  std::vector<SurfaceTable> surfaces_;
  Solution solution_;
};

}  // namespace igrad
