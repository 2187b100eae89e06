#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "steady/memory.hpp"
#include "steady/newton.hpp"
#include "time/flow.hpp"

namespace igrad {

/// The steady flow of a case, from its first guess, iteration by iteration.
///
/// Newton's method moves a shock by about one node in each iteration. So the flow is found first at
/// degree 1, where iterations are cheap, and then at each higher degree. Under adaptive refinement,
/// each further pass refines the mesh where the converged flow needs it. A degree within a pass is
/// called a level. Whatever the level, the state that is shown has the case's own degree.
class SteadyFlow final : public Flow {
 public:
  /// The case must outlive it. If there is a `memory`, the flow starts from what that holds, and
  /// leaves its own solution there.
  SteadyFlow(MPI_Comm comm, const Case& setup, RunChoices choices = {},
             std::shared_ptr<SteadyMemory> memory = nullptr);
  SteadyFlow(const SteadyFlow&) = delete;
  SteadyFlow& operator=(const SteadyFlow&) = delete;

  [[nodiscard]] const std::shared_ptr<Equations>& equations() const override { return equations_; }
  [[nodiscard]] const Field& state() const override { return state_; }
  [[nodiscard]] std::int64_t step() const override { return step_; }
  [[nodiscard]] double time_after(std::int64_t steps) const override {
    return static_cast<double>(steps);
  }
  [[nodiscard]] bool at_end() const override { return ending_ != Ending::none; }
  Progress progress() override;
  [[nodiscard]] RunChoices choices() const override { return {{}, {}, meshes_}; }
  [[nodiscard]] std::int64_t most_padded_cells() const override { return most_padded_cells_; }
  Snapshot snapshot() override;
  Objective objective() override { return {setup(), values_of(equations_->terminal), {}, {}}; }
  /// The objective's value, or NaN if the case has none or an iterate has no finite one.
  double objective_so_far();

  /// Measures the first guess, and replaces it if the memory has a better one. Call this or
  /// persist() with an archive to read, once, before iterate().
  void start();
  /// Iterates until at_end(), and calls `show` after each iteration.
  void iterate(const std::function<void()>& show);
  void persist(Archive& archive);

  [[nodiscard]] bool has_converged() const { return ending_ == Ending::converged; }
  /// Throws a solver Error that says where the residual stays, unless the flow has converged.
  void require_convergence() const;
  /// That of the current level, relative to the first guess's.
  [[nodiscard]] double residual() const { return residual_; }
  [[nodiscard]] int degree() const { return degree_; }
  /// The CFL number of the last iteration.
  [[nodiscard]] double cfl() const { return cfl_; }
  [[nodiscard]] std::int64_t linear_iterations() const { return linear_iterations_; }

  // For derivatives, once the flow has converged.
  [[nodiscard]] SteadySystem& system() { return *level_->system; }
  [[nodiscard]] Linearisation& linearisation();

 private:
  enum class Ending { none, converged, out_of_iterations, stalled };

  struct Level {
    std::unique_ptr<Case> rough_case;  ///< Null at the last level, which has the case's equations.
    std::optional<SteadySystem> system;
    std::optional<Linearisation> linearisation;
    std::optional<Newton> newton;
    bool is_warm = false;  ///< Whether it began from a remembered solution.
    int iterations = 0;
    double least_residual = 0;
    int iterations_since_least = 0;
    double last_gain = 0;  ///< The factor by which the last iteration changed the residual.
    bool is_abandoned = false;
  };

  [[nodiscard]] int last_pass() const;
  [[nodiscard]] double level_tolerance() const;
  [[nodiscard]] bool has_level_converged() const;
  [[nodiscard]] bool has_level_stalled() const;
  [[nodiscard]] bool is_level_over() const;

  void use_mesh(std::shared_ptr<const Mesh> mesh);
  /// Begins the first level that can run, from `degree` on, with the state that is shown.
  void begin_level(int degree);
  void require_valid_terms() const;
  void begin_pass();
  void refine();
  /// Ends the levels that are over, until one needs iterations or the flow is at its end.
  void settle();
  void note_iteration();

  MPI_Comm comm_;
  MeshHistory meshes_;  ///< An entry for each pass so far, or for all if the meshes were given.
  std::shared_ptr<SteadyMemory> memory_;
  std::shared_ptr<const Mesh> mesh_;
  std::shared_ptr<Equations> equations_;
  Field state_;
  std::optional<Field> sigma_;  ///< That of state_, once it has been asked for.
  std::unique_ptr<Level> level_;

  bool trusts_memory_ = true;
  double reference_ = 1;
  int pass_ = 0;
  int degree_ = 0;
  std::int64_t step_ = 0;
  std::int64_t linear_iterations_ = 0;
  std::int64_t most_padded_cells_ = 0;
  double residual_ = 1;
  double cfl_ = 0;
  double fraction_done_ = 0;
  Ending ending_ = Ending::none;
};

}  // namespace igrad
