#include "problem/objective/peaks.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace igrad::test {
namespace {

std::vector<double> uneven_times(std::mt19937& random) {
  std::uniform_real_distribution<double> step(0.05, 0.15);
  std::vector<double> times = {0};
  while (times.back() < 1) times.push_back(times.back() + step(random));
  return times;
}

TEST(PeakBetweenSamples, IsTheTopOfACubicAndHasExactWeights) {
  std::mt19937 random(5);
  for (int trial = 0; trial < 200; ++trial) {
    const std::vector<double> times = uneven_times(random);
    const double top = std::uniform_real_distribution<double>(0.01, 0.99)(random);
    std::vector<double> values(times.size());
    std::ranges::transform(times, values.begin(), [&](double time) {
      return 3 - std::pow(time - top, 2) * (2 + (time - top) / 2);
    });
    const Peak peak = peak_between_samples(times, values);
    EXPECT_NEAR(peak.value, 3, 1e-12);
    for (std::int64_t i = 0; i < std::ssize(values); ++i) {
      std::vector<double> moved = values;
      moved[i] += 1e-8;
      EXPECT_NEAR((peak_between_samples(times, moved).value - peak.value) / 1e-8, peak.weight_at(i),
                  1e-4);
    }
  }
}

TEST(PeakBetweenSamples, DoesNotOvershootAJumpOrLeaveTheRun) {
  const std::vector<double> times = {0, 1, 2, 3, 4, 5};
  EXPECT_EQ(peak_between_samples(times, std::vector<double>{0, 0, 0, 1, 1, 1}).value, 1);
  EXPECT_EQ(peak_between_samples(times, std::vector<double>{0, 9, 16, 21, 24, 25}).value, 25);
  EXPECT_EQ(peak_between_samples(std::vector<double>{0, 1}, std::vector<double>{2, 1}).value, 2);
}

}  // namespace
}  // namespace igrad::test
