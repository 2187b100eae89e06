#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "problem/objective/peaks.hpp"
#include "state/statistics.hpp"
#include "time/archive.hpp"
#include "time/final_points.hpp"
#include "time/flow.hpp"
#include "time/mesh_sequence.hpp"
#include "time/step_record.hpp"

namespace igrad {

/// The flow of a case, from its initial state, step by step. All calls are collective.
class FlowStepper final : public Flow {
 public:
  /// The case must outlive it.
  FlowStepper(MPI_Comm comm, const Case& setup, RunChoices choices = {});

  FlowStepper(const FlowStepper&) = delete;
  FlowStepper& operator=(const FlowStepper&) = delete;

  [[nodiscard]] const std::shared_ptr<Equations>& equations() const override { return equations_; }
  [[nodiscard]] const RungeKutta& scheme() const { return integrator_.scheme(); }
  [[nodiscard]] RunChoices choices() const override {
    return {times_, halved_steps_, meshes_.history()};
  }
  [[nodiscard]] MeshSequence& meshes() { return meshes_; }
  [[nodiscard]] std::int64_t most_padded_cells() const override {
    return meshes_.most_padded_cells();
  }
  [[nodiscard]] const SolveCounts& solve_counts() const { return counts_; }

  /// Interventions and halvings count each step once, however often it is recomputed.
  [[nodiscard]] const Interventions& interventions() const { return interventions_; }
  [[nodiscard]] std::int64_t halvings() const;
  [[nodiscard]] const Peaks& peaks() const { return peaks_; }
  [[nodiscard]] std::span<const FieldRecords::Record> field_records() const override {
    return field_records_.all();
  }
  /// FinalPoints::noise(), once the flow is at its end.
  [[nodiscard]] std::vector<double> point_noise();
  [[nodiscard]] const SignalScales& signal_scales() const { return signal_scales_; }

  [[nodiscard]] std::int64_t step() const override { return step_; }
  [[nodiscard]] double time_after(std::int64_t steps) const override;
  [[nodiscard]] bool at_end() const override { return time() >= setup().time.end; }
  Progress progress() override { return {(time() - setup().time.start) / setup().time.duration()}; }
  [[nodiscard]] const Field& state() const override { return state_; }

  const StateStatistics& statistics();
  /// The longest step that is linearly stable for the waves and the forcing at the current state.
  double stable_step() { return stability_limit_ / statistics().crossing_rate; }
  Snapshot snapshot() override;

  /// Throws a solver Error, with the time and place, if the state loses positivity and the step
  /// cannot be halved.
  void advance(StepRecord* record = nullptr);

  Objective objective() override;

  /// The current state: all that advance() needs to repeat itself bit for bit.
  void persist_state(Archive& archive);
  /// The current state, and all that the steps taken so far have chosen and summed.
  void persist(Archive& archive);
  /// Makes the initial state the current one again.
  void rewind();

  /// The size of this rank's share of the current state, as save() writes it to a checkpoint.
  [[nodiscard]] std::size_t state_bytes() const;
  void save(std::span<std::byte> bytes) const;
  void load(std::span<const std::byte> bytes);

 private:
  void forget_derived_values();
  void look_for_peaks();
  [[nodiscard]] double crossing_time();
  /// The longest step that time.cfl and the terms' decay rates allow.
  double allowed_step();
  void move_to(const std::shared_ptr<Equations>& equations);
  std::unique_ptr<Regrid> change_mesh_if_due();
  /// Makes room for the state after so many steps.
  void start_empty_at(std::int64_t step);
  /// Chooses the time at which the next step ends. Returns false if that was settled already.
  bool choose_next_time();
  /// Returns false, with the state as it was, if the step should be halved and may be.
  bool try_step(StepRecord* record, bool may_halve);
  std::size_t write_slot(std::byte* bytes) const;

  double stability_limit_;
  double decay_limit_;
  SignalScales signal_scales_;
  MeshSequence meshes_;
  std::vector<double> times_;
  std::vector<double> halved_steps_;
  std::shared_ptr<Equations> equations_;  ///< On the mesh of the current state.
  Integrator integrator_;

  std::int64_t step_ = 0;
  Field state_;
  std::optional<Field> trial_state_;  ///< The result of a step that may be halved.
  std::vector<Guess> guesses_;
  std::optional<Field> sigma_;
  bool has_own_sigma_ = false;  ///< Whether sigma_ is that of state_.
  std::optional<StateStatistics> statistics_;

  std::int64_t furthest_step_ = 0;
  std::vector<double> running_integrals_;  ///< This rank's share.
  Peaks peaks_;
  FieldRecords field_records_;
  FinalPoints final_points_;
  SolveCounts counts_;
  Interventions interventions_;
};

}  // namespace igrad
