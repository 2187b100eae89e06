#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "checkpoint/plan.hpp"
#include "flow/method.hpp"
#include "steady/memory.hpp"
#include "study/run/observer.hpp"
#include "study/run/reporter.hpp"
#include "study/run/restart_hooks.hpp"
#include "study/sweeps/derivatives.hpp"

namespace igrad {

enum class Computation { flow, tangents, gradient };

struct RunOptions {
  Computation computation = Computation::flow;
  std::vector<int> wrt = {};  ///< The indices of the parameters to differentiate by.
  Method method = Method::discrete;
  /// Where checkpoints on disk go, unless the case sets checkpoint.directory.
  std::filesystem::path folder = ".";
  /// How a gradient is checkpointed. By default, the run plans this from the free memory.
  std::optional<SweepPlan> plan = std::nullopt;
  RunChoices choices = {};              ///< The time steps and meshes of a run to repeat.
  bool wants_by_initial_state = false;  ///< See Run::by_initial_state().
  bool wants_by_positions = false;      ///< See Run::by_positions().
  /// Tangents then include one along these; see Run::along_displacements().
  std::shared_ptr<const NodeVectors> displacements = nullptr;
  /// A gradient calls this at the end time, before the adjoint sweep. It may add to the adjoint.
  std::function<void(Flow&, Adjoint&)> before_adjoint_sweep = {};
  /// Where a steady flow finds an earlier run's solution to start from, and leaves its own.
  std::shared_ptr<SteadyMemory> memory = nullptr;
};

/// One computation of one case. The commands and the library all solve through this class. A
/// run writes results only through the observers and the restart hooks that it is given. All calls
/// are collective.
class Run {
 public:
  /// Builds the mesh and the initial state.
  Run(MPI_Comm comm, Case setup, RunOptions options = {});

  /// Warns of features of the case that the mesh or the time steps will miss.
  void warn_at_start(Reporter& reporter);
  /// Refuses a time.steps that is far from stable, and checkpoints that do not fit. A gradient does
  /// this by itself, but a caller may want the refusal before it opens any output.
  void prepare();

  /// Runs to the end, or until the restart hooks stop the run, and closes the observers. Call it
  /// once. A derivative that is not finite is a solver Error.
  Summary compute(const Observers& observers = {}, RestartHooks& restarts = RestartHooks::none());

  [[nodiscard]] const Case& setup() const { return setup_; }
  [[nodiscard]] Flow& flow() { return *flow_; }
  [[nodiscard]] const Flow& flow() const { return *flow_; }
  /// How far a steady flow and its derivatives have come, even if compute() has failed.
  [[nodiscard]] const std::optional<Summary::Steady>& steady_record() const {
    return steady_record_;
  }
  /// After a gradient that wants them: the partial derivatives by the initial density, velocity and
  /// pressure, laid out as node_values(). Function 0 is the objective, and the outputs follow.
  [[nodiscard]] const std::vector<double>& by_initial_state(std::size_t function) const {
    return by_initial_state_.at(function);
  }
  /// The same for the positions of the unrefined mesh's nodes, in a case with shape derivatives.
  [[nodiscard]] const std::vector<double>& by_positions(std::size_t function) const {
    return by_positions_.at(function);
  }
  /// After tangents with displacements: the objective's derivative along those.
  [[nodiscard]] double along_displacements() const { return along_displacements_; }

 private:
  Summary step_through_time(FlowStepper& flow, const Observers& observers, RestartHooks& restarts);
  Summary solve_steady(const Observers& observers, RestartHooks& restarts);
  void read_tangents(const Tangents& tangents, std::span<const double> noise, Summary& summary);
  void read_adjoints(std::span<const FunctionAdjoint> adjoints, std::span<const double> noise,
                     const Observers& observers, Summary& summary);

  Case setup_;
  RunOptions options_;
  std::unique_ptr<Flow> flow_;
  std::optional<Summary::Steady> steady_record_;
  std::vector<std::vector<double>> by_initial_state_;
  std::vector<std::vector<double>> by_positions_;
  double along_displacements_ = 0;
};

}  // namespace igrad
