#include "checkpoint/sweep.hpp"

#include <algorithm>
#include <iterator>
#include <stdexcept>

#include "checkpoint/binomial.hpp"

namespace igrad {
namespace {

// Chooses the checkpoint to replace by the state at `position`, when a forward run of unknown
// length starts a block there with every slot in use. The choice minimises the cost of a reversal
// that starts one block later. Returns nothing if it is best to keep all checkpoints. `stored` is
// ascending and starts with 0, which is never replaced.
//
// The steps from one checkpoint to the next are reversed with that checkpoint's slot and all later
// slots. Dropping a checkpoint joins two such stretches, and gives each later stretch one slot
// more.
std::optional<std::int64_t> state_to_replace(std::span<const std::int64_t> stored,
                                             std::int64_t position, int tape_length) {
  const auto cost = [tape_length](std::int64_t steps, std::int64_t slots) {
    return binomial_forward_steps(steps, {slots, tape_length});
  };
  const std::int64_t last_stretch = position - stored.back();
  // The change in cost of all stretches after the candidate. It starts with what the new checkpoint
  // saves by splitting the last stretch.
  double later_change = cost(last_stretch, 1) + tape_length - cost(last_stretch + tape_length, 1);
  double best_change = 0;
  std::optional<std::int64_t> best;
  std::int64_t end = position;
  for (std::int64_t i = std::ssize(stored) - 1, slots = 1; i > 0; --i, ++slots) {
    const std::int64_t before = stored[i] - stored[i - 1];
    const std::int64_t after = end - stored[i];
    later_change -= cost(after, slots);
    const double change = later_change + cost(before + after, slots + 1) - cost(before, slots + 1);
    // A tie goes to the earliest checkpoint, whose removal gives the most stretches another slot.
    if (change < best_change || (best && change == best_change)) {
      best_change = change;
      best = stored[i];
    }
    later_change += cost(after, slots + 1);
    end = stored[i];
  }
  return best;
}

// The tape is a ring: it holds the last steps that were recorded, up to its length.
class Sweep {
 public:
  Sweep(StateStore& store, Reversible& computation, Storage storage, std::int64_t position)
      : computation_(computation),
        storage_(storage),
        store_(store),
        position_(position),
        first_recorded_(position) {}

  void run_first_sweep_to_end() {
    while (!computation_.at_end()) {
      if (tape_entry(position_) == 0) store_if_worth_a_slot();
      advance(tape_entry(position_));
    }
  }

  /// Advances to the adjoint's position, and records the last steps before it. Starts from a
  /// checkpoint, or from the current state if there is none.
  void fill_tape_up_to(std::int64_t adjoint) {
    if (store_.positions().empty() && adjoint - position_ > storage_.tape_length) {
      store_.save(position_, computation_);
    }
    while (!store_.positions().empty()) {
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

  SweepCounts reverse_all(std::optional<std::int64_t> resumed_adjoint) {
    if (!computation_.at_end()) throw std::logic_error("the sweep was given too few steps");
    const std::int64_t steps = position_;
    computation_.turn_around();
    std::int64_t adjoint = resumed_adjoint.value_or(steps);
    for (bool is_first_tape = true; adjoint > 0; is_first_tape = false) {
      const std::int64_t first = std::max(first_recorded_, adjoint - storage_.tape_length);
      while (adjoint > first) computation_.reverse(tape_entry(--adjoint));
      if (adjoint == 0) break;
      store_.release_from(adjoint);
      if (is_first_tape) take_more_storage(adjoint);
      if (store_.positions().empty()) position_ = computation_.recall_before(adjoint);
      fill_tape_up_to(adjoint);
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

  void take_more_storage(std::int64_t steps_left) {
    const std::optional<Storage> more = computation_.more_storage(steps_left);
    if (!more) return;
    store_.add_slots(more->slots);
    storage_ = {storage_.slots + more->slots, more->tape_length};
  }

  void store_if_worth_a_slot() {
    if (std::ssize(store_.positions()) >= storage_.slots) {
      const auto replaced = state_to_replace(store_.positions(), position_, storage_.tape_length);
      if (!replaced) return;
      store_.release(*replaced);
    }
    store_.save(position_, computation_);
  }

  Reversible& computation_;
  Storage storage_;
  StateStore& store_;
  std::int64_t position_;
  std::int64_t first_recorded_;
  std::int64_t forward_steps_ = 0;
};

}  // namespace

SweepCounts sweep(StateStore& store, Reversible& computation, const SweepPlan& plan,
                  std::optional<std::int64_t> steps, SweepStart start) {
  const bool needs_slot = !steps || *steps > plan.tape_length;
  if (plan.tape_length < 1 || (needs_slot && plan.slots < 1)) {
    throw std::logic_error("the sweep's plan was made for another number of steps");
  }
  Sweep driver(store, computation, {plan.slots + plan.disk_slots, plan.tape_length},
               start.position);
  if (steps) {
    driver.fill_tape_up_to(*steps);
  } else {
    driver.run_first_sweep_to_end();
  }
  return driver.reverse_all(start.adjoint);
}

}  // namespace igrad
