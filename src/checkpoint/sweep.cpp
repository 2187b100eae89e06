#include "checkpoint/sweep.hpp"

#include <algorithm>
#include <iterator>
#include <stdexcept>

#include "checkpoint/binomial.hpp"
#include "checkpoint/online.hpp"
#include "checkpoint/state_store.hpp"

namespace igrad {
namespace {

// The tape is a ring: it holds the last steps that were recorded, up to its length.
class Sweep {
 public:
  Sweep(MPI_Comm comm, Reversible& computation, Storage storage)
      : computation_(computation), storage_(storage), store_(comm) {}

  void run_first_sweep(std::int64_t steps) {
    if (steps > storage_.tape_length) store_.save(0, computation_);
    if (steps > 0) fill_tape_up_to(steps);
  }

  void run_first_sweep_to_end() {
    while (!computation_.at_end()) {
      if (position_ % storage_.tape_length == 0) store_if_worth_a_slot();
      advance(tape_entry(position_));
    }
  }

  SweepCounts reverse_all() {
    if (!computation_.at_end()) throw std::logic_error("the sweep was given too few steps");
    const std::int64_t steps = position_;
    computation_.turn_around();
    std::int64_t adjoint = steps;
    while (adjoint > 0) {
      const std::int64_t first = std::max(first_recorded_, adjoint - storage_.tape_length);
      while (adjoint > first) computation_.reverse(tape_entry(--adjoint));
      store_.release_from(adjoint);
      if (adjoint > 0) fill_tape_up_to(adjoint);
    }
    return {steps, forward_steps_};
  }

 private:
  [[nodiscard]] int tape_entry(std::int64_t step) const {
    return static_cast<int>((step - first_recorded_) % storage_.tape_length);
  }

  void advance(std::optional<int> entry) {
    computation_.advance(entry);
    ++position_;
    ++forward_steps_;
  }

  void store_if_worth_a_slot() {
    if (std::ssize(store_.positions()) >= storage_.slots) {
      const auto replaced = state_to_replace(store_.positions(), position_, storage_.tape_length);
      if (!replaced) return;
      store_.release(*replaced);
    }
    store_.save(position_, computation_);
  }

  void fill_tape_up_to(std::int64_t adjoint) {
    while (true) {
      const Action action = next_action(store_.positions(), adjoint, storage_);
      if (position_ != action.from) store_.load(action.from, computation_);
      position_ = action.from;
      while (position_ < action.to) advance(std::nullopt);
      if (action.then == Action::Then::record_and_reverse) break;
      store_.save(position_, computation_);
    }
    first_recorded_ = position_;
    while (position_ < adjoint) advance(tape_entry(position_));
  }

  Reversible& computation_;
  Storage storage_;
  StateStore store_;
  std::int64_t position_ = 0;
  std::int64_t first_recorded_ = 0;
  std::int64_t forward_steps_ = 0;
};

}  // namespace

SweepCounts sweep(MPI_Comm comm, Reversible& computation, const SweepPlan& plan,
                  std::optional<std::int64_t> steps) {
  const bool needs_slot = !steps || *steps > plan.tape_length;
  if (plan.tape_length < 1 || (needs_slot && plan.slots < 1)) {
    throw std::logic_error("the sweep's plan was made for another number of steps");
  }
  Sweep driver(comm, computation, {plan.slots, plan.tape_length});
  if (steps) {
    driver.run_first_sweep(*steps);
  } else {
    driver.run_first_sweep_to_end();
  }
  return driver.reverse_all();
}

}  // namespace igrad
