#include "checkpoint/plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>

#include "base/error.hpp"
#include "checkpoint/binomial.hpp"

namespace igrad {
namespace {

constexpr std::int64_t longest_tape = std::numeric_limits<int>::max();

// Touching fresh memory takes time too, so a plan may cost this factor more steps than the fastest
// plan if it needs only half the memory.
constexpr double thrift_allowance = 1.02;

// The lengths that a run may turn out to have, as multiples of the estimate.
struct Outcome {
  double factor;
  double weight;
};
constexpr std::array<Outcome, 6> outcomes = {{{0.25, 1}, {0.5, 2}, {1, 8}, {2, 4}, {4, 2}, {8, 1}}};

std::int64_t to_count(double count) {
  return static_cast<std::int64_t>(std::clamp(count, 0.0, 1e18));
}

// Rounds up, so that a user who takes the printed size as the budget has enough.
std::string format_rounded_up(double bytes) {
  if (bytes < 1e7) return fmt::format("{:.0f} kB", std::ceil(bytes / 1e3));
  if (bytes < 1e10) return fmt::format("{:.0f} MB", std::ceil(bytes / 1e6));
  return fmt::format("{:.0f} GB", std::ceil(bytes / 1e9));
}

double bytes_of(const SweepProblem& problem, Storage storage) {
  return static_cast<double>(storage.slots) * problem.state_bytes +
         storage.tape_length * problem.tape_entry_bytes;
}

std::int64_t slots_beside(const SweepProblem& problem, std::int64_t tape_length) {
  return to_count(
      (problem.budget_bytes - static_cast<double>(tape_length) * problem.tape_entry_bytes) /
      problem.state_bytes);
}

std::int64_t tape_beside(const SweepProblem& problem, std::int64_t slots) {
  const double rest = problem.budget_bytes - static_cast<double>(slots) * problem.state_bytes;
  return std::min(to_count(rest / problem.tape_entry_bytes), longest_tape);
}

std::int64_t steps_in(const SweepProblem& problem, const Outcome& outcome) {
  return to_count(std::ceil(outcome.factor * static_cast<double>(problem.steps)));
}

std::int64_t longest_run_of(const SweepProblem& problem) {
  return problem.steps_known ? problem.steps : steps_in(problem, outcomes.back());
}

// Proportional to the time per step, averaged over the outcomes if the length is unknown.
double cost_with(const SweepProblem& problem, Storage storage, std::int64_t disk_slots) {
  storage.slots += disk_slots;
  const auto in_steps = [&](std::int64_t steps) {
    return binomial_forward_steps(steps, storage) +
           problem.transfer_steps * binomial_transfers(steps, storage, disk_slots);
  };
  if (problem.steps_known) return in_steps(problem.steps);
  double cost = 0;
  for (const Outcome& outcome : outcomes) {
    const std::int64_t steps = steps_in(problem, outcome);
    cost += outcome.weight * in_steps(steps) / static_cast<double>(steps);
  }
  return cost;
}

// The cheapest number of slots on the disk. The search starts at the most that fit, and goes down
// by an eighth at a time.
std::int64_t disk_slots_beside(const SweepProblem& problem, Storage storage) {
  const std::int64_t most =
      std::min(to_count(problem.disk_bytes / problem.state_bytes),
               useful_slots(longest_run_of(problem), storage.tape_length) - storage.slots);
  if (most <= 0) return 0;
  std::int64_t best = 0;
  double best_cost = cost_with(problem, storage, 0);
  for (std::int64_t count = most; count > 0; count -= std::max<std::int64_t>(count / 8, 1)) {
    const double cost = cost_with(problem, storage, count);
    if (cost < best_cost) {
      best = count;
      best_cost = cost;
    }
  }
  return best;
}

double cost_of(const SweepProblem& problem, Storage storage) {
  return cost_with(problem, storage, disk_slots_beside(problem, storage));
}

// Tries the longest tape that fits beside each number of slots, and the most slots beside each
// length of tape: every count up to 512, then counts 0.4% apart. The budget must hold a slot and a
// tape entry.
Storage fastest_storage(const SweepProblem& problem) {
  const std::int64_t longest_run = longest_run_of(problem);
  Storage best;
  double best_cost = std::numeric_limits<double>::infinity();
  const auto consider = [&](std::int64_t slots, std::int64_t tape_length) {
    if (slots < 1 || tape_length < 1) return;
    Storage storage{slots, static_cast<int>(std::min({tape_length, longest_run, longest_tape}))};
    storage.slots =
        std::min(slots, std::max<std::int64_t>(useful_slots(longest_run, storage.tape_length), 1));
    const double cost = cost_of(problem, storage);
    if (cost < best_cost) {
      best = storage;
      best_cost = cost;
    }
  };
  // The useful slots times the tape's length are fewer than the steps, so one of the two factors is
  // below the square root of the steps.
  const std::int64_t last = to_count(std::sqrt(static_cast<double>(longest_run))) + 1;
  for (std::int64_t count = 1; count <= last; count += std::max<std::int64_t>(count / 256, 1)) {
    consider(count, tape_beside(problem, count));
    consider(slots_beside(problem, count), count);
  }
  return best;
}

Storage thrifty_storage(SweepProblem problem) {
  Storage chosen = fastest_storage(problem);
  const double allowed_cost = thrift_allowance * cost_of(problem, chosen);
  while (true) {
    problem.budget_bytes = bytes_of(problem, chosen) / 2;
    if (slots_beside(problem, 1) < 1) return chosen;
    const Storage smaller = fastest_storage(problem);
    if (cost_of(problem, smaller) > allowed_cost) return chosen;
    chosen = smaller;
  }
}

Storage storage_for_budget(SweepProblem problem) {
  const std::int64_t whole_tape = tape_beside(problem, 0);
  if (problem.steps_known && problem.steps <= whole_tape) {
    return {0, static_cast<int>(std::max<std::int64_t>(problem.steps, 1))};
  }
  // The tape takes memory only as it fills, so a run of unknown length is planned as at least as
  // long as the longest tape that fits.
  if (!problem.steps_known) problem.steps = std::max(problem.steps, whole_tape);
  return thrifty_storage(problem);
}

Storage storage_for_slots(const SweepProblem& problem) {
  std::int64_t slots = *problem.slots;
  if (slots < 1) {
    fail(ErrorKind::bad_input, "checkpoint.slots is {}, but the initial state needs one", slots);
  }
  const std::int64_t fitting = slots_beside(problem, 1);
  if (problem.steps_known) {
    slots = std::min(slots, useful_slots(problem.steps, 1));
  } else if (slots >= problem.steps) {
    slots = std::min(slots, fitting);
  }
  if (slots > fitting) {
    fail(ErrorKind::bad_input,
         "checkpoint.slots = {} needs {}, but checkpoint.memory allows {}. Lower checkpoint.slots "
         "to {}, leave it out, or raise checkpoint.memory",
         *problem.slots, format_rounded_up(bytes_of(problem, {slots, 1})),
         format_rounded_up(problem.budget_bytes), fitting);
  }
  return {slots, 1};
}

}  // namespace

SweepPlan plan_sweep(const SweepProblem& problem) {
  if (slots_beside(problem, 1) < 1) {
    fail(ErrorKind::bad_input,
         "checkpoint.memory cannot hold one state and one step's stages. Raise it to at least "
         "\"{}\" (more is faster), or use more nodes or fewer cells",
         format_rounded_up(bytes_of(problem, {1, 1})));
  }
  if (problem.disk_bytes > 0 && problem.disk_bytes < problem.state_bytes) {
    fail(ErrorKind::bad_input,
         "checkpoint.disk cannot hold one state. Raise it to at least \"{}\", or leave it out",
         format_rounded_up(problem.state_bytes));
  }
  const Storage storage = problem.slots ? storage_for_slots(problem) : storage_for_budget(problem);

  // A forward run of unknown length cannot tell which block is the last, so it stores the first
  // state of that block too.
  const std::int64_t states =
      useful_slots(problem.steps, storage.tape_length) + (problem.steps_known ? 0 : 1);
  const Storage used{std::min(storage.slots, states),
                     static_cast<int>(std::min<std::int64_t>(storage.tape_length, problem.steps))};
  const std::int64_t disk_slots = disk_slots_beside(problem, storage);
  const Storage both{storage.slots + disk_slots, storage.tape_length};
  return {.slots = storage.slots,
          .tape_length = storage.tape_length,
          .forward_steps = to_count(binomial_forward_steps(problem.steps, both)),
          .bytes = bytes_of(problem, used),
          .disk_slots = disk_slots,
          .disk_bytes =
              problem.state_bytes * static_cast<double>(std::min(disk_slots, states - used.slots)),
          .transfers = binomial_transfers(problem.steps, both, disk_slots)};
}

}  // namespace igrad
