#include "checkpoint/binomial.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {
namespace {

// A block is as many steps as the tape holds. With s slots, and if no block is computed more than r
// times before it is recorded, a schedule reverses at most beta(s, r) = (s + r)! / (s! r!) blocks.
struct Reach {
  double repetitions = 0;  // The least r with beta(s, r) >= blocks.
  double blocks = 1;       // beta(s, r)
};

Reach reach(double blocks, double slots) {
  if (slots == 1) return {blocks - 1, blocks};
  Reach result;
  while (result.blocks < blocks) {
    result.repetitions += 1;
    result.blocks = result.blocks * (slots + result.repetitions) / result.repetitions;
  }
  return result;
}

// How many blocks to advance before storing the next state. Of the optimal choices this is the
// largest. It repeats the first block most often, so a block shorter than the tape comes first.
std::int64_t blocks_to_pass(std::int64_t block_count, std::int64_t slots) {
  const auto blocks = static_cast<double>(block_count);
  const auto s = static_cast<double>(std::min(slots, block_count - 1));
  const auto [r, beta] = reach(blocks, s);
  const double most_before = beta * r / (s + r);             // beta(s, r - 1)
  const double least_after = most_before * s / (s + r - 1);  // beta(s - 1, r - 1)
  const auto passed = static_cast<std::int64_t>(std::min(most_before, blocks - least_after));
  return std::clamp<std::int64_t>(passed, 1, block_count - 1);
}

}  // namespace

std::int64_t useful_slots(std::int64_t steps, int tape_length) {
  return steps > 0 ? (steps - 1) / tape_length : 0;
}

Action next_action(std::span<const std::int64_t> stored, std::int64_t adjoint, Storage storage) {
  const std::int64_t held =
      std::lower_bound(stored.begin(), stored.end(), adjoint) - stored.begin();
  const std::int64_t from = held > 0 ? stored[held - 1] : 0;
  const std::int64_t blocks = useful_slots(adjoint - from, storage.tape_length) + 1;
  if (blocks == 1) return {from, from, Action::Then::record_and_reverse};

  const std::int64_t free_slots = std::max<std::int64_t>(storage.slots - held, 0);
  const std::int64_t blocks_left =
      free_slots == 0 ? 1 : blocks - blocks_to_pass(blocks, free_slots + 1);
  return {from, adjoint - blocks_left * storage.tape_length,
          blocks_left == 1 ? Action::Then::record_and_reverse : Action::Then::store};
}

double binomial_forward_steps(std::int64_t steps, Storage storage) {
  const auto n = static_cast<double>(steps);
  const std::int64_t useful = useful_slots(steps, storage.tape_length);
  if (useful == 0) return n;
  const auto s = static_cast<double>(std::clamp<std::int64_t>(storage.slots, 1, useful));
  const auto [r, beta] = reach(static_cast<double>(useful + 1), s);
  // Every step is taken r + 1 times, less beta(s + 1, r - 1) whole blocks.
  return (r + 1) * n - storage.tape_length * (beta * r / (s + 1));
}

double binomial_transfers(std::int64_t steps, Storage storage, std::int64_t disk_slots) {
  const std::int64_t useful = useful_slots(steps, storage.tape_length);
  const std::int64_t slots = std::min(storage.slots, useful);
  const auto d = static_cast<double>(slots - (storage.slots - disk_slots));
  if (d <= 0) return 0;
  const auto s = static_cast<double>(slots);
  const auto blocks = static_cast<double>(useful + 1);
  const auto [r, beta] = reach(blocks, s);
  // With r repetitions the first d slots take beta(d - 1, r) states, and are returned to
  // beta(d, r) - 1 times.
  const auto transfers = [d](double repetitions) {
    double returns = 1;
    for (int i = 1; i <= repetitions; ++i) returns *= (d + i) / i;
    return repetitions == 0 ? 0 : returns * d / (d + repetitions) + returns - 1;
  };
  const double fewer_blocks = beta * r / (s + r);
  return std::lerp(transfers(r - 1), transfers(r), (blocks - fewer_blocks) / (beta - fewer_blocks));
}

}  // namespace igrad
