#pragma once

#include <deque>

#include "checkpoint/state_store.hpp"
#include "study/run/run.hpp"
#include "study/sweeps/derivatives.hpp"
#include "study/sweeps/first_sweep.hpp"
#include "time/adjoint_stepper.hpp"

namespace igrad {

/// The two sweeps of a gradient: the flow forwards, and its adjoints backwards. The checkpointing
/// schedule drives them through Reversible, and restart files store them through Resumable.
class ReversibleFlow : private Reversible, private Resumable {
 public:
  /// The options must hold a plan, and must outlive this object.
  ReversibleFlow(FlowStepper& flow, const RunOptions& options, const Observers& observers,
                 RestartHooks& restarts);

  /// Takes both sweeps, or the part of them that earlier jobs have not taken.
  void sweep_to_start();

  Summary summary_so_far() override;
  /// The objective, and then each of the case's outputs.
  [[nodiscard]] std::vector<FunctionAdjoint> adjoints() const;
  /// What FlowStepper::point_noise() gave at the end time.
  [[nodiscard]] std::span<const double> point_noise() const { return point_noise_; }

 private:
  /// One of the case's outputs. It has an adjoint if it depends on the flow.
  struct OutputAdjoint {
    Objective function;
    std::optional<AdjointStepper> adjoint = std::nullopt;
  };

  [[nodiscard]] bool at_end() const override { return flow_.at_end(); }
  void advance(std::optional<int> tape_entry) override;
  void turn_around() override;
  std::optional<Storage> more_storage(std::int64_t steps_left) override;
  void reverse(int tape_entry) override;
  std::int64_t recall_before(std::int64_t step) override;
  [[nodiscard]] std::size_t state_bytes() const override { return flow_.state_bytes(); }
  void save(std::span<std::byte> bytes) const override { flow_.save(bytes); }
  void load(std::span<const std::byte> bytes) override { flow_.load(bytes); }

  [[nodiscard]] Position position() const override { return position_; }
  void persist(Archive& archive) override;
  [[nodiscard]] bool has_backward_sweep() const override { return true; }
  [[nodiscard]] std::vector<std::int64_t> held_states() const override;
  void visit_states(std::span<const std::int64_t> steps,
                    const std::function<void(FlowStepper&)>& visit) override;

  void repeat_step(StepRecord* record);
  void show_adjoint(const Field& state);

  FlowStepper& flow_;
  const RunOptions& options_;
  const SweepPlan& plan_;
  std::int64_t more_slots_ = 0;
  Observers observers_;
  RestartHooks& restarts_;
  FirstSweep first_sweep_;
  StateStore store_;
  std::deque<StepRecord> tape_;
  std::optional<AdjointStepper> adjoint_;
  std::deque<OutputAdjoint> outputs_;
  Summary first_summary_;
  std::vector<double> point_noise_;
  Position position_;
  std::int64_t forward_steps_ = 0;
  std::vector<std::int64_t> steps_to_keep_;
};

}  // namespace igrad
