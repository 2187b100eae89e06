#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/fields.hpp"
#include "support/test_cases.hpp"
#include "time/flow_stepper.hpp"

namespace igrad::test {
namespace {

/// By how much noise on a uniform flow with sound speed 1 grows in 250 steps, up to 1000.
double noise_growth(const std::string& scheme, int degree, double cfl,
                    const std::vector<std::string>& flow_settings) {
  Case setup = load_test_case("uniform", degree, flow_settings);
  setup.alpha = 0.0;
  setup.time = {0, 1e3, std::nullopt, cfl, scheme};
  FlowStepper flow(MPI_COMM_WORLD, setup);
  Field start = flow.equations()->make_state();
  start.copy_from(flow.state());
  double growth = 0;
  while (flow.step() < 250 && growth < 1e3) {
    flow.advance();
    if (flow.step() % 5 == 0) growth = largest(difference(flow.state(), start)) / 1e-9;
  }
  return growth;
}

std::vector<std::string> noisy(const std::string& cells, const std::string& velocity) {
  return {"mesh.cells=" + cells, "initial.velocity=" + velocity,
          "initial.density=1.4 + 1e-9*sin(1e5*(x + 0.3)^2)",
          "initial.pressure=1 + 1e-10*sin(2e5*(x + 0.7)^2)"};
}

TEST(SerialStability, LimitIsSharp) {
  for (const std::string& scheme : scheme_names) {
    for (const int degree : compiled_degrees()) {
      SCOPED_TRACE(scheme + ", degree " + std::to_string(degree));
      double above = 0;
      for (const char* velocity : {"[0]", "[0.4]", "[-3]"}) {
        EXPECT_LT(noise_growth(scheme, degree, 0.99, noisy("[22]", velocity)), 30) << velocity;
        above = std::max(above, noise_growth(scheme, degree, 1.03, noisy("[22]", velocity)));
      }
      EXPECT_GT(above, 1e3);
    }
  }
}

TEST(SerialStability, LimitHoldsOnOblongCellsInThreeDimensions) {
  std::vector<std::string> settings = noisy("[4, 2, 4]", "[0.3, -2, 0]");
  settings.insert(settings.end(), {"mesh.size=[1, 1, 0.5]",
                                   "initial.density=1.4 + 1e-9*sin(1e5*(x + 1.3*y + 1.7*z)^2)"});
  EXPECT_LT(noise_growth("ssprk3", usual_degree(), 0.99, settings), 30);
  EXPECT_GT(noise_growth("ssprk3", usual_degree(), 1.2, settings), 1e3);
}

TEST(FlowStepper, StepsFollowTheWaveSpeedAndEndOnTime) {
  Case setup = smooth_case(1, usual_degree(), {"elliptic.tolerance=1e-4"});
  setup.time = {0, 0.1, std::nullopt, 0.7};
  FlowStepper flow(MPI_COMM_WORLD, setup);
  while (!flow.at_end()) {
    const double expected = std::min(flow.time() + 0.7 * flow.stable_step(), 0.1);
    flow.advance();
    EXPECT_DOUBLE_EQ(flow.time(), expected);
  }
  EXPECT_EQ(flow.time(), 0.1);
}

TEST(FlowStepper, RepeatsItselfBitForBitFromASavedState) {
  Case setup = smooth_case(2, usual_degree(), {"elliptic.tolerance=1e-4"});
  setup.time = {0, 0.05, std::nullopt, 0.3};
  FlowStepper flow(MPI_COMM_WORLD, setup);
  for (int step = 0; step < 2; ++step) flow.advance();
  std::vector<std::byte> saved(flow.state_bytes());
  flow.save(saved);
  while (!flow.at_end()) flow.advance();
  Field first = flow.equations()->make_state();
  first.copy_from(flow.state());
  const double objective = flow.objective().value;

  flow.load(saved);
  EXPECT_EQ(flow.step(), 2);
  StepRecord record;
  while (!flow.at_end()) {
    flow.snapshot();
    flow.advance(&record);
  }
  EXPECT_EQ(largest(difference(flow.state(), first)), 0);
  EXPECT_EQ(flow.objective().value, objective);
}

TEST(RungeKutta, IsAQuadratureRuleOfItsOrder) {
  for (const std::string& name : scheme_names) {
    const RungeKutta scheme = RungeKutta::named(name);
    for (int power = 0; power < (name == "ssprk104" ? 4 : 3); ++power) {
      double sum = 0;
      for (int i = 0; i < scheme.stage_count(); ++i) {
        sum += scheme.weight(i) * std::pow(scheme.abscissa(i), power);
      }
      EXPECT_NEAR(sum, 1.0 / (power + 1), 1e-15) << name;
    }
  }
}

}  // namespace
}  // namespace igrad::test
