#include "checkpoint/sweep.hpp"

#include <gtest/gtest.h>

#include <limits>
#include <random>
#include <vector>

#include "base/parallel.hpp"
#include "checkpoint/binomial.hpp"
#include "checkpoint/mock_computation.hpp"
#include "igrad/error.hpp"

namespace igrad {
namespace {

// The fewest forward steps with s slots for n steps, found by trying every place for the next
// checkpoint. This reference knows nothing of blocks or binomials.
std::vector<std::vector<std::int64_t>> fewest_forward_steps(int steps, int slots, int tape_length) {
  std::vector fewest(slots + 1, std::vector<std::int64_t>(steps + 1));
  for (int s = 1; s <= slots; ++s) {
    for (int n = 1; n <= steps; ++n) {
      std::int64_t best = n <= tape_length ? n : std::numeric_limits<std::int64_t>::max();
      for (int split = 1; split < n; ++split) {
        const int rest = n - split;
        if (rest > tape_length && s == 1) continue;
        const std::int64_t after = rest <= tape_length ? rest : fewest[s - 1][rest];
        best = std::min(best, split + after + fewest[s][split]);
      }
      fewest[s][n] = best;
    }
  }
  return fewest;
}

TEST(Sweep, KnownLengthTakesTheFewestSteps) {
  for (const int tape_length : {1, 2, 3, 7}) {
    const auto fewest = fewest_forward_steps(130, 12, tape_length);
    for (int slots = 1; slots <= 12; ++slots) {
      for (int steps = 0; steps <= 130; ++steps) {
        SCOPED_TRACE(testing::Message() << steps << " steps, " << slots << " + " << tape_length);
        MockComputation computation(steps, {slots, tape_length});
        ASSERT_EQ(computation.run(true), fewest[slots][steps]);
        ASSERT_EQ(binomial_forward_steps(steps, {slots, tape_length}), fewest[slots][steps]);
        ASSERT_LE(computation.slots_used(), slots);
      }
    }
  }
}

TEST(Sweep, LongRunsMeetTheFormula) {
  for (const std::int64_t slots : {std::int64_t{7}, std::int64_t{300}, INT64_MAX}) {
    MockComputation computation(20011, {slots, 1});
    EXPECT_EQ(computation.run(true), binomial_forward_steps(20011, {slots, 1}));
  }
}

TEST(Sweep, TapeThatHoldsEverythingRepeatsNothing) {
  for (const int tape_length : {40, 41, std::numeric_limits<int>::max()}) {
    MockComputation known(40, {0, tape_length});
    EXPECT_EQ(known.run(true), 40);
    EXPECT_EQ(known.slots_used(), 0);
    MockComputation unknown(40, {3, tape_length});
    EXPECT_EQ(unknown.run(false), 40);
    EXPECT_EQ(unknown.slots_used(), 1);
  }
}

TEST(Sweep, UnknownLengthStaysNearTheOptimum) {
  double sum = 0;
  int count = 0;
  for (const int tape_length : {1, 4, 16}) {
    for (const int slots : {1, 2, 3, 5, 10, 20, 50}) {
      for (int steps = 1; steps <= (slots == 1 ? 100 : 3000); steps += 1 + steps / 16) {
        SCOPED_TRACE(testing::Message() << steps << " steps, " << slots << " + " << tape_length);
        MockComputation online(steps, {slots, tape_length});
        const double ratio = static_cast<double>(online.run(false)) /
                             binomial_forward_steps(steps, {slots, tape_length});
        ASSERT_GE(ratio, 1);
        ASSERT_LE(online.slots_used(), slots);
        EXPECT_LE(ratio, 1 + 0.5 / slots);
        if (steps <= (slots + 1) * tape_length) {
          ASSERT_EQ(ratio, 1);
        }
        sum += ratio;
        ++count;
      }
    }
  }
  RecordProperty("mean_ratio", std::to_string(sum / count));
  EXPECT_LT(sum / count, 1.02);
}

TEST(Sweep, StatesMayBeEmptyOrChangeTheirSize) {
  const int rank = rank_in(MPI_COMM_WORLD);
  const auto size_at = [rank](std::int64_t position) -> std::size_t {
    if (rank == 1 || (rank == 2 && position % 3 == 0)) return 0;
    return 8 + (position * 7919 + rank) % 500;
  };
  std::mt19937 random(1);
  for (int trial = 0; trial < 30; ++trial) {
    const auto steps = static_cast<std::int64_t>(random() % 50);
    const Storage storage{1 + static_cast<int>(random() % 6), 1 + static_cast<int>(random() % 4)};
    const SweepPlan plan{storage.slots, storage.tape_length};
    const double optimum = binomial_forward_steps(steps, storage);
    EXPECT_EQ(MockComputation(steps, plan, MPI_COMM_WORLD, size_at).run(true), optimum);
    EXPECT_GE(MockComputation(steps, plan, MPI_COMM_WORLD, size_at).run(false), optimum);
  }
}

TEST(Sweep, OneRankOutOfMemoryEndsAll) {
  const bool last = rank_in(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1;
  const auto size_at = [last](std::int64_t position) -> std::size_t {
    return last && position > 5 ? std::size_t{1} << 60 : 16;
  };
  for (const bool steps_known : {true, false}) {
    EXPECT_THROW(MockComputation(30, {4, 1}, MPI_COMM_WORLD, size_at).run(steps_known), Error);
  }
}

TEST(Sweep, RefusesAPlanOrLengthThatDoesNotMatch) {
  EXPECT_THROW(MockComputation(5, {0, 4}).run(true), std::logic_error);
  EXPECT_THROW(MockComputation(5, {0, 9}).run(false), std::logic_error);
  MockComputation computation(5, {2, 1});
  StateStore store(MPI_COMM_SELF, {2, 1});
  EXPECT_THROW(sweep(store, computation, {2, 1}, 4, {}), std::logic_error);
}

TEST(Schedule, ResumesOptimallyFromAnyStoredSet) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 300; ++trial) {
    auto adjoint = static_cast<std::int64_t>(1 + random() % 80);
    std::vector<std::int64_t> stored = {0};
    for (int position = 1; position < 90; ++position) {
      if (random() % 20 == 0) stored.push_back(position);
    }
    const Storage storage{std::ssize(stored) + static_cast<int>(random() % 3),
                          1 + static_cast<int>(random() % 3)};

    // Each stretch between stored states has the slots that the earlier ones leave.
    const auto fewest = fewest_forward_steps(80, storage.slots, storage.tape_length);
    std::int64_t expected = 0;
    for (int i = 0; i < std::ssize(stored) && stored[i] < adjoint; ++i) {
      const std::int64_t end = i + 1 < std::ssize(stored) ? stored[i + 1] : adjoint;
      expected += fewest[storage.slots - i][std::min(end, adjoint) - stored[i]];
    }

    std::int64_t taken = 0;
    while (adjoint > 0) {
      const Action action = next_action(stored, adjoint, storage);
      std::erase_if(stored, [&](std::int64_t position) { return position >= adjoint; });
      ASSERT_EQ(action.from, stored.back());
      taken += action.to - action.from;
      if (action.then == Action::Then::store) {
        stored.push_back(action.to);
        ASSERT_LE(std::ssize(stored), storage.slots);
      } else {
        ASSERT_LE(adjoint - action.to, storage.tape_length);
        taken += std::exchange(adjoint, action.to) - action.to;
      }
    }
    ASSERT_EQ(taken, expected);
  }
}

}  // namespace
}  // namespace igrad
