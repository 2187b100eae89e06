#include "checkpoint/plan.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <random>
#include <string>

#include "checkpoint/binomial.hpp"
#include "checkpoint/mock_computation.hpp"
#include "igrad/error.hpp"

namespace igrad {
namespace {

constexpr double state = 92e3;
constexpr double entry = 120e3;

SweepProblem problem_of(std::int64_t steps, bool known, double budget,
                        std::optional<std::int64_t> slots = std::nullopt) {
  return {steps, known, state, entry, budget, slots};
}

double bytes_of(std::int64_t slots, std::int64_t tape_length) {
  return static_cast<double>(slots) * state + static_cast<double>(tape_length) * entry;
}

bool refused_with(const SweepProblem& problem, const std::string& text) {
  try {
    static_cast<void>(plan_sweep(problem));
  } catch (const Error& error) {
    return error.kind() == ErrorKind::bad_input &&
           std::string(error.what()).find(text) != std::string::npos;
  }
  return false;
}

TEST(Plan, RecordsEverythingIfItFits) {
  const SweepPlan plan = plan_sweep(problem_of(100, true, 100 * entry));
  EXPECT_EQ(plan.slots, 0);
  EXPECT_EQ(plan.tape_length, 100);
  EXPECT_EQ(plan.forward_steps, 100);
  EXPECT_EQ(plan.bytes, 100 * entry);
}

TEST(Plan, IsNearTheBestDivisionAndPredictsItsSweep) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 300; ++trial) {
    const auto steps = static_cast<std::int64_t>(random() % 900);
    const double budget = state + entry * std::pow(1000, static_cast<double>(random() % 100) / 99);
    SCOPED_TRACE(testing::Message() << steps << " steps in " << budget);
    double fewest = std::numeric_limits<double>::infinity();
    for (int tape_length = 1; bytes_of(1, tape_length) <= budget; ++tape_length) {
      const auto slots = static_cast<std::int64_t>((budget - tape_length * entry) / state);
      fewest = std::min(fewest, binomial_forward_steps(steps, {slots, tape_length}));
    }

    const SweepPlan plan = plan_sweep(problem_of(steps, true, budget));
    MockComputation computation(steps, plan);
    ASSERT_EQ(computation.run(true), plan.forward_steps);
    ASSERT_EQ(bytes_of(computation.slots_used(), computation.tape_used()), plan.bytes);
    ASSERT_LE(plan.bytes, budget);
    ASSERT_LE(plan.forward_steps, (plan.bytes > budget / 2 ? 1 : 1.02) * fewest);
  }
}

TEST(Plan, GivesUpMemoryThatSavesLittle) {
  // The whole budget would record 1% of the run, and so save 0.5% of the steps.
  const SweepPlan plan = plan_sweep(problem_of(10'000'000, true, 1e5 * entry));
  EXPECT_LT(plan.bytes, 1e4 * entry);
  EXPECT_LE(plan.forward_steps, 1.02 * 19'900'000);
}

TEST(Plan, CopesWithExtremeSizes) {
  for (const bool known : {true, false}) {
    for (const std::int64_t steps : {std::int64_t{10'000'000}, std::int64_t{100'000'000'000}}) {
      for (const double budget : {state + entry, 1e9, 1e30}) {
        const SweepPlan plan = plan_sweep(problem_of(steps, known, budget));
        EXPECT_GE(plan.tape_length, 1);
        EXPECT_GE(plan.forward_steps, steps);
        EXPECT_LE(bytes_of(plan.slots, plan.tape_length), budget);
      }
    }
  }
}

TEST(Plan, SmallRunOfUnknownLengthRepeatsNothing) {
  for (const std::int64_t estimate : {0, 10, 500}) {
    const SweepPlan plan = plan_sweep(problem_of(estimate, false, 1e4 * entry));
    EXPECT_EQ(plan.forward_steps, estimate);
    EXPECT_EQ(plan.bytes, bytes_of(1, estimate));
    EXPECT_EQ(MockComputation(5000, plan).run(false), 5000);
  }
}

TEST(Plan, BadEstimateCostsLittle) {
  double worst = 0;
  for (const double entries : {8, 20, 60, 200, 600, 1500, 5000}) {
    const double budget = entries * entry;
    const SweepPlan plan = plan_sweep(problem_of(1000, false, budget));
    ASSERT_LE(bytes_of(plan.slots, plan.tape_length), budget);
    for (const std::int64_t steps : {250, 500, 1000, 2000, 4000}) {
      const auto taken = static_cast<double>(MockComputation(steps, plan).run(false));
      const SweepPlan informed = plan_sweep(problem_of(steps, true, budget));
      worst = std::max(worst, taken / static_cast<double>(informed.forward_steps));
    }
  }
  RecordProperty("worst_ratio", std::to_string(worst));
  EXPECT_LT(worst, 1.2);
}

TEST(Plan, KeepsTheUsersSlots) {
  const double budget = bytes_of(200, 1);
  for (const bool known : {true, false}) {
    const SweepPlan plan = plan_sweep(problem_of(10, known, budget, 3));
    EXPECT_EQ(plan.slots, 3);
    EXPECT_EQ(plan.tape_length, 1);
    EXPECT_EQ(plan.forward_steps, 25);
    EXPECT_EQ(plan.bytes, bytes_of(3, 1));
    EXPECT_EQ(plan_sweep(problem_of(100, known, budget, INT64_MAX)).slots, known ? 99 : 200);
    EXPECT_EQ(plan_sweep(problem_of(1000, known, budget, 200)).slots, 200);
    EXPECT_TRUE(refused_with(problem_of(1000, known, budget, 201), "checkpoint.slots to 200"));
    EXPECT_TRUE(refused_with(problem_of(1000, known, budget, 0), "checkpoint.slots is 0"));
  }
}

TEST(Plan, NamesTheLeastBudgetThatWorks) {
  for (const bool known : {true, false}) {
    EXPECT_TRUE(refused_with(problem_of(50, known, 0), "checkpoint.memory"));
    EXPECT_TRUE(refused_with(problem_of(50, known, 211'999), "\"212 kB\""));
    EXPECT_EQ(plan_sweep(problem_of(50, known, 212'000)).forward_steps, 50 * 51 / 2);
  }
}

}  // namespace
}  // namespace igrad
