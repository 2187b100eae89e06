#include "checkpoint/online.hpp"

#include <iterator>

#include "checkpoint/binomial.hpp"

namespace igrad {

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

}  // namespace igrad
