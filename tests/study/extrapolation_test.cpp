#include "study/converge/extrapolation.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

namespace igrad {
namespace {

Summary::Estimate of_power_law(const std::vector<double>& widths, double limit, double error,
                               double order) {
  std::vector<double> values;
  values.reserve(widths.size());
  for (const double width : widths) values.push_back(limit + error * std::pow(width, order));
  return extrapolate(widths, values, 1e-14);
}

TEST(SerialExtrapolation, BoundsTheErrorOfPowerLaws) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (const std::vector<double>& widths :
       {std::vector{1.0, 1.6, 2.5, 4.0}, std::vector{0.5, 1.0, 2.0}}) {
    for (const double order : {0.7, 1.0, 1.2, 4.0, 6.0}) {
      const double limit = uniform(random);
      const double error = 0.01 * uniform(random);
      const Summary::Estimate found = of_power_law(widths, limit, error, order);
      EXPECT_TRUE(found.is_settled);
      EXPECT_EQ(found.value, limit + error);
      EXPECT_NEAR(found.extrapolated, limit, 1e-10);
      EXPECT_GT(found.error, std::abs(error));
      EXPECT_LT(found.error, 2.01 * std::abs(error));
    }
  }
}

TEST(SerialExtrapolation, ScatterAndGrowthHaveNotSettled) {
  const std::vector widths{1.0, 1.6, 2.5, 4.0};
  EXPECT_FALSE(extrapolate(widths, std::vector{1.0, 1.4, 0.9, 1.2}, 0).is_settled);
  EXPECT_FALSE(extrapolate(widths, std::vector{8.0, 4.0, 2.0, 1.0}, 0).is_settled);
}

TEST(SerialExtrapolation, NoiseIsNoError) {
  const Summary::Estimate found =
      extrapolate(std::vector{1.0, 2.0, 4.0}, std::vector{1e-16, -2e-16, 0.0}, 1e-14);
  EXPECT_TRUE(found.is_settled);
  EXPECT_EQ(found.error, 1e-14);
}

}  // namespace
}  // namespace igrad
