#include "study/verify/verify.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "support/test_cases.hpp"

namespace igrad::test {
namespace {

struct Transcript : Reporter {
  void print(const std::string& lines) override { text += lines; }
  std::string text;
};

TEST(SerialVerify, FailsForADerivativeThatIsSlightlyWrong) {
  const Case setup = smooth_case(1, usual_degree(), {"mesh.cells=[5]", "time.steps=12"});
  Reporter silent;
  const Verification good =
      verify_derivatives(MPI_COMM_WORLD, setup, {.wrt = all_parameters(setup)}, silent);
  Verification copy = good;
  EXPECT_EQ(report_verification(copy, silent), 0);

  for (const int parameter : all_parameters(setup)) {
    for (const auto method : {&Comparison::discrete_tangent, &Comparison::discrete_adjoint}) {
      Verification wrong = good;
      wrong.comparisons[parameter].*method *= 1 + 1e-4;
      Transcript transcript;
      const std::string& name = setup.parameter_names[parameter];
      EXPECT_EQ(report_verification(wrong, transcript), 1) << name;
      EXPECT_THAT(transcript.text, testing::HasSubstr("dJ/d" + name + ": MISMATCH"));
      EXPECT_THAT(transcript.text, testing::EndsWith("differences for " + name + "."));
    }
  }
  copy.comparisons[0].discrete_adjoint = NAN;
  EXPECT_EQ(report_verification(copy, silent), 1);
}

/// Differences of random waves, over many scales of point and value.
struct Census {
  /// `noise` is relative, and the differences are told of 1e-14 only. A kink lies within a few
  /// steps of the point, and changes the slope by the given share.
  Census(double noise, double kink) {
    std::mt19937_64 random(1);
    const auto draw = [&] { return std::uniform_real_distribution<double>(-1, 1)(random); };
    for (int trial = 0; trial < trials; ++trial) {
      const double point = std::copysign(std::pow(1e6, draw()), draw());
      const double height = std::pow(1e12, draw());
      const double rate = std::pow(30, draw()) / std::abs(point);
      const double phase = draw();
      const double corner = 2e-4 * point * draw();
      const auto function = [&](double offset) {
        return height * (2 + std::sin(rate * offset + phase) + noise * draw() +
                         kink * rate * std::abs(offset - corner));
      };
      const double slope = height * rate * (std::cos(phase) - std::copysign(kink, corner));
      const double value = function(0);
      const FiniteDifferences differences =
          FiniteDifferences::take(function, point, value, 1e-14 * value).value();
      false_alarms += std::abs(differences.derivative() - slope) > differences.error() ? 1 : 0;
      too_wide += differences.error() > 3e-5 * std::abs(slope) ? 1 : 0;
    }
  }

  static constexpr int trials = 20000;
  int false_alarms = 0;
  int too_wide = 0;
};

TEST(Differences, ErrorEstimateIsSafeAndSharpForSmoothFunctions) {
  const Census census(1e-14, 0);
  EXPECT_EQ(census.false_alarms, 0);
  EXPECT_EQ(census.too_wide, 0);
}

TEST(Differences, ErrorEstimateSeesNoiseOfWhichItWasNotTold) {
  const Census census(1e-12, 0);
  EXPECT_LE(census.false_alarms, Census::trials / 1000);
  EXPECT_EQ(census.too_wide, 0);
}

TEST(Differences, ErrorEstimateSeesAKinkNearby) {
  const Census census(1e-14, 1e-3);
  EXPECT_EQ(census.false_alarms, 0);
  EXPECT_LE(census.too_wide, Census::trials / 20);
}

TEST(Differences, TaylorOrderTellsTheTrueSlopeFromAWrongOne) {
  const auto curved =
      FiniteDifferences::take([](double e) { return std::exp(e); }, 1, 1, 1e-14).value();
  EXPECT_NEAR(curved.taylor_order(1).value(), 2, 0.01);
  EXPECT_NEAR(curved.taylor_order(1.01).value(), 1, 0.02);
  const auto line =
      FiniteDifferences::take([](double e) { return 1 + 3 * e; }, 0, 1, 1e-14).value();
  EXPECT_FALSE(line.taylor_order(3));
  EXPECT_NEAR(line.taylor_order(3.001).value(), 1, 0.01);
}

TEST(Differences, StepShrinksAwayFromFailures) {
  const auto within = [](double reach) {
    const auto function = [=](double e) {
      return std::abs(e) < reach ? std::optional(1 + 2 * e) : std::nullopt;
    };
    return FiniteDifferences::take(function, 1, 1, 1e-14);
  };
  EXPECT_NEAR(within(1e-5).value().derivative(), 2, 1e-9);
  EXPECT_FALSE(within(0));
}

}  // namespace
}  // namespace igrad::test
