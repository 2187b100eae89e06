#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "flow/objective.hpp"
#include "flow/survey.hpp"
#include "time/archive.hpp"
#include "time/mesh_sequence.hpp"
#include "time/step_record.hpp"

namespace igrad {

/// The flow of a case, from its initial state, step by step. All calls are collective.
class FlowStepper {
 public:
  /// The case must outlive it.
  FlowStepper(MPI_Comm comm, const Case& setup, Course course = {});

  [[nodiscard]] const Case& setup() const { return equations_->setup; }
  [[nodiscard]] const std::shared_ptr<Equations>& equations() const { return equations_; }
  [[nodiscard]] const Scheme& scheme() const { return integrator_.scheme(); }
  [[nodiscard]] Course course() const { return {times_, meshes_.history()}; }
  [[nodiscard]] MeshSequence& meshes() { return meshes_; }
  [[nodiscard]] const MeshSequence& meshes() const { return meshes_; }
  [[nodiscard]] const SolveCounts& solve_counts() const { return counts_; }

  [[nodiscard]] std::int64_t step() const { return step_; }
  [[nodiscard]] double time() const { return time_after(step_); }
  [[nodiscard]] double time_after(std::int64_t steps) const;
  [[nodiscard]] bool at_end() const { return time() >= setup().time.end; }
  [[nodiscard]] const Field& state() const { return state_; }

  const Survey& survey();
  /// The longest step that is linearly stable at the current state.
  double stable_step() { return stability_limit_ / survey().crossing_rate; }
  /// The current state with its sigma, valid until the state changes. It changes no later result.
  Snapshot snapshot();

  /// Throws a solver Error, with the time and place, if the state loses positivity.
  void advance(StepRecord* record = nullptr);

  /// From the current state and the running integrals up to the furthest step.
  Objective objective();

  /// The current state: all that advance() needs to repeat itself bit for bit.
  void persist_state(Archive& archive);
  /// That, and what the steps up to the furthest have chosen and summed.
  void persist(Archive& archive);
  /// Makes the initial state the current one again.
  void rewind();

  /// This rank's share of the current state, for a slot.
  [[nodiscard]] std::size_t state_bytes() const;
  void save(std::span<std::byte> bytes) const;
  void load(std::span<const std::byte> bytes);

 private:
  void forget_derived_values();
  void move_to(const std::shared_ptr<Equations>& equations);
  void change_mesh_if_due();
  void start_empty_at(std::int64_t step);
  void choose_next_time();
  std::size_t write_slot(std::byte* bytes) const;

  double stability_limit_;
  MeshSequence meshes_;
  std::vector<double> times_;
  std::shared_ptr<Equations> equations_;  ///< Those of the last step taken, or else of the first.
  Integrator integrator_;

  std::int64_t step_ = 0;
  Field state_;
  std::vector<Guess> guesses_;
  std::optional<Field> sigma_;
  bool has_own_sigma_ = false;  ///< Whether sigma_ is that of state_.
  std::optional<Survey> survey_;

  std::int64_t furthest_step_ = 0;
  std::vector<double> running_integrals_;  ///< This rank's share.
  SolveCounts counts_;
};

}  // namespace igrad
