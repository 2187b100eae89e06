#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <set>
#include <stdexcept>
#include <utility>

#include "checkpoint/sweep.hpp"

namespace igrad {

/// Throws at the first call that breaks the contract of Reversible or the plan's bounds.
class MockComputation : public Reversible {
 public:
  using SizeAt = std::function<std::size_t(std::int64_t)>;

  /// A state holds its position and a pattern of bytes. A state too small for them stands for a
  /// rank without cells, which learns the position from rank 0.
  MockComputation(
      std::int64_t steps, const SweepPlan& plan, MPI_Comm comm = MPI_COMM_SELF,
      SizeAt size_at = [](std::int64_t) { return 16; })
      : steps_(steps), plan_(plan), comm_(comm), size_at_(std::move(size_at)), adjoint_(steps) {}

  [[nodiscard]] bool at_end() const override { return position_ == steps_; }

  void advance(std::optional<int> tape_entry) override {
    require(position_ < adjoint_, "advanced beyond the adjoint");
    if (tape_entry) {
      require(*tape_entry >= 0 && *tape_entry < plan_.tape_length, "tape overrun");
      require(*tape_entry <= std::ssize(tape_), "tape entries first used out of order");
      tape_[*tape_entry] = position_;
    }
    ++advances_;
    ++position_;
  }

  void turn_around() override {
    require(!turned_ && at_end() && advances_ == steps_, "turned at the wrong moment");
    turned_ = true;
  }

  void reverse(int tape_entry) override {
    require(turned_ && tape_.at(tape_entry) == --adjoint_, "reversed the wrong step");
  }

  std::int64_t recall_before(std::int64_t position) override {
    require(turned_ && position == adjoint_, "recalled at the wrong moment");
    require(!kept_.empty(), "recalled in a sweep that was not resumed");
    return position_ = *std::prev(kept_.lower_bound(position));
  }

  [[nodiscard]] std::size_t state_bytes() const override { return size_at_(position_); }

  void save(std::span<std::byte> bytes) const override {
    require(bytes.size() == state_bytes(), "saved into the wrong size");
    if (bytes.empty()) return;
    std::fill(bytes.begin(), bytes.end(), static_cast<std::byte>(position_));
    std::memcpy(bytes.data(), &position_, sizeof position_);
    buffers_.insert(bytes.data());
  }

  void load(std::span<const std::byte> bytes) override {
    require(turned_, "loaded during the first sweep");
    if (!bytes.empty()) std::memcpy(&position_, bytes.data(), sizeof position_);
    const std::int64_t own = position_;
    MPI_Bcast(&position_, 1, MPI_INT64_T, 0, comm_);
    require(bytes.size() == state_bytes(), "loaded the wrong size");
    if (bytes.empty()) return;
    require(own == position_, "ranks loaded different states");
    for (const std::byte byte : bytes.subspan(sizeof position_)) {
      require(byte == static_cast<std::byte>(position_), "loaded a damaged state");
    }
  }

  /// Sweeps, checks that all was reversed and counted, and returns the forward steps.
  std::int64_t run(bool steps_known) {
    StateStore store(comm_, plan_);
    const SweepCounts counts =
        sweep(store, *this, plan_, steps_known ? std::optional(steps_) : std::nullopt, {});
    require(turned_ && adjoint_ == 0, "did not finish");
    require(counts.steps == steps_ && counts.forward_steps == advances_, "miscounted");
    return advances_;
  }

  /// Runs and checks the rest of a sweep, of which earlier jobs have kept some states.
  std::int64_t resume(bool steps_known, SweepStart start, std::set<std::int64_t> kept) {
    position_ = advances_ = start.position;
    adjoint_ = start.adjoint.value_or(steps_);
    kept_ = std::move(kept);
    StateStore store(comm_, plan_);
    sweep(store, *this, plan_, steps_known ? std::optional(steps_) : std::nullopt, start);
    require(turned_ && adjoint_ == 0, "did not finish");
    transfers_ = store.transfers();
    return advances_ - start.position;
  }

  [[nodiscard]] std::int64_t transfers() const { return transfers_; }
  /// The slots that were allocated, provided that states do not grow.
  [[nodiscard]] std::int64_t slots_used() const { return std::ssize(buffers_); }
  [[nodiscard]] std::int64_t tape_used() const { return std::ssize(tape_); }

 private:
  static void require(bool condition, const char* fault) {
    if (!condition) throw std::runtime_error(fault);
  }

  std::int64_t steps_;
  SweepPlan plan_;
  MPI_Comm comm_;
  SizeAt size_at_;
  std::int64_t adjoint_;
  std::int64_t position_ = 0;
  std::int64_t advances_ = 0;
  std::int64_t transfers_ = 0;
  std::set<std::int64_t> kept_;
  bool turned_ = false;
  std::map<int, std::int64_t> tape_;
  mutable std::set<const std::byte*> buffers_;
};

}  // namespace igrad
