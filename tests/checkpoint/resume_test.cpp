#include <gtest/gtest.h>

#include <filesystem>
#include <numeric>
#include <random>

#include "base/parallel.hpp"
#include "checkpoint/binomial.hpp"
#include "checkpoint/mock_computation.hpp"
#include "checkpoint/thinning.hpp"

namespace igrad {
namespace {

SweepPlan with_disk(std::int64_t slots, int tape_length, std::int64_t disk_slots) {
  return {.slots = slots,
          .tape_length = tape_length,
          .disk_slots = disk_slots,
          .directory = std::filesystem::temp_directory_path()};
}

TEST(ResumedSweep, ReversesEachStretchOptimally) {
  std::mt19937 random(3);
  const auto below = [&](std::int64_t end) { return static_cast<std::int64_t>(random() % end); };
  for (int trial = 0; trial < 300; ++trial) {
    const std::int64_t steps = 1 + below(60);
    const SweepPlan plan = with_disk(1 + below(3), 1 + static_cast<int>(below(5)), below(3));
    const SweepStart start =
        trial % 2 == 0 ? SweepStart{1 + below(steps)} : SweepStart{steps, 1 + below(steps)};
    const std::set<std::int64_t> kept = {0, below(steps), below(steps), below(steps)};

    const Storage storage{plan.slots + plan.disk_slots, plan.tape_length};
    double fewest = binomial_forward_steps(steps - start.position, storage);
    std::int64_t end = start.adjoint.value_or(start.position);
    for (auto from = kept.rbegin(); from != kept.rend(); ++from) {
      if (*from < end) fewest += binomial_forward_steps(std::exchange(end, *from) - *from, storage);
    }
    ASSERT_EQ(MockComputation(steps, plan).resume(true, start, kept), fewest);
    ASSERT_GE(MockComputation(steps, plan).resume(false, start, kept), fewest);
  }
}

TEST(DiskSlots, ServeAsMemoryDoesWhateverTheSizes) {
  const int rank = rank_in(MPI_COMM_WORLD);
  const auto size_at = [rank](std::int64_t position) -> std::size_t {
    return rank == 1 ? 0 : 8 + (position * 7919 + rank) % 500;
  };
  for (const bool steps_known : {true, false}) {
    for (const std::int64_t disk_slots : {1, 4, 30}) {
      EXPECT_EQ(MockComputation(45, with_disk(2, 2, disk_slots), MPI_COMM_WORLD, size_at)
                    .run(steps_known),
                MockComputation(45, {2 + disk_slots, 2}).run(steps_known));
    }
  }
}

TEST(DiskSlots, KeepToTheMemoryAndNearThePredictedTransfers) {
  for (const std::int64_t slots : {1, 3, 10}) {
    for (const std::int64_t disk_slots : {2, 9, 50}) {
      for (const std::int64_t steps : {100, 333, 2000}) {
        MockComputation computation(steps, with_disk(slots, 1, disk_slots));
        computation.resume(true, {}, {});
        EXPECT_LE(computation.slots_used(), slots);
        const double ratio = static_cast<double>(computation.transfers()) /
                             binomial_transfers(steps, {slots + disk_slots, 1}, disk_slots);
        EXPECT_LT(std::max(ratio, 1 / ratio), 1.5)
            << slots << " + " << disk_slots << " slots, " << steps;
      }
    }
  }
}

TEST(DiskSlots, AreWeighedAgainstRecomputation) {
  const auto plan_for = [](double disk_bytes, double transfer_steps) {
    return plan_sweep({1000, true, 1e3, 1e3, 1e9, 3, disk_bytes, transfer_steps});
  };
  EXPECT_EQ(plan_for(1e9, 0).forward_steps, 1999);
  EXPECT_EQ(plan_for(7500, 0).disk_slots, 7);
  EXPECT_EQ(plan_for(7500, 0).disk_bytes, 7000);
  EXPECT_EQ(plan_for(1e9, 1e6).disk_slots, 0);
  const SweepPlan plan = plan_for(1e9, 2);
  EXPECT_LT(plan.forward_steps + 2 * plan.transfers, 1999 + 2 * plan_for(1e9, 0).transfers);
  EXPECT_LT(plan.forward_steps + 2 * plan.transfers, plan_for(0, 2).forward_steps / 2);
}

TEST(Thinning, KeepsTheLastAndLeavesNoWideGap) {
  std::vector<std::int64_t> kept;
  for (std::int64_t position = 1; position <= 1000; ++position) {
    kept.push_back(position);
    kept = thinned(kept, 12);
    ASSERT_EQ(std::ssize(kept), std::min<std::int64_t>(position, 12));
    ASSERT_EQ(kept.back(), position);
    std::vector<std::int64_t> gaps(kept.size());
    std::adjacent_difference(kept.begin(), kept.end(), gaps.begin());
    ASSERT_LE(*std::max_element(gaps.begin(), gaps.end()), 1 + position / 6);
  }
}

}  // namespace
}  // namespace igrad
