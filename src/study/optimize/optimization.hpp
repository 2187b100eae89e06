#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "study/optimize/interruptible_progress.hpp"
#include "study/optimize/journal.hpp"
#include "study/optimize/lagrangian.hpp"
#include "study/optimize/minimizer.hpp"
#include "study/optimize/optimization_log.hpp"

namespace igrad {

/// The command optimize. Calls are collective.
class Optimization {
 public:
  /// The arguments must outlive it.
  Optimization(MPI_Comm comm, const Request& request, const Case& setup, std::span<const int> wrt,
               const Identity& identity, Reporter& reporter);

  /// Searches, and runs the optimum with the case's outputs; or stops on the way.
  Summary run();

 private:
  void search();
  Minimizer::Ending descend();
  Minimizer::Ending meet_constraints();
  Minimizer::Ending follow_penalties();
  void conclude(Minimizer::Ending ending);
  Sample compute(const std::vector<double>& point);
  void pass_on(const Summary::Trust& trust);
  Sample evaluate(std::vector<double> point);
  void hold_choices();
  void find_held_choices();
  Summary run_optimum();
  void describe(Summary& summary) const;
  void log(double step);
  void save() const;

  MPI_Comm comm_;
  const Request& request_;
  std::span<const int> wrt_;
  Reporter& reporter_;
  double sign_;  ///< Makes the objective one to minimise.
  Controls controls_;
  Journal journal_;
  JobWatch watch_;
  OptimizationLog log_;
  Lagrangian lagrangian_;
  std::optional<Minimizer> minimizer_;
  Summary::Optimization record_;
  bool is_infeasible_ = false;
  std::set<std::string> given_warnings_;  ///< By their first words.

  /// The point whose steps and meshes all trials follow, if any; and those, once they are needed.
  std::optional<std::vector<double>> held_point_;
  std::optional<RunChoices> held_choices_;
};

}  // namespace igrad
