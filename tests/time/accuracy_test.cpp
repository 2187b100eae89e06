#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>

#include "support/fields.hpp"
#include "support/test_cases.hpp"
#include "time/adjoint_stepper.hpp"

namespace igrad::test {
namespace {

/// The largest over the steps, since at any one time the error depends on a transient's phase.
double manufactured_error(int dimension, int cells, int degree, bool is_robust) {
  const std::vector<std::vector<std::string>> settings = {
      {},
      {"definitions.along=x + y", "definitions.sum=0.4", "definitions.squares=1.36",
       "mesh.cells=[2, 2]", "initial.velocity=['speed(0)', '-0.6*speed(0)']",
       "forcing.momentum=['force(1)', 'force(-0.6)']"},
      {"definitions.along=x + y + z", "definitions.sum=1.2", "definitions.squares=2",
       "mesh.cells=[2, 2, 2]", "initial.velocity=['speed(0)', '-0.6*speed(0)', '0.8*speed(0)']",
       "forcing.momentum=['force(1)', 'force(-0.6)', 'force(0.8)']", "time.cfl=0.9"}};
  Case setup = load_test_case("manufactured", degree, settings[dimension - 1]);
  setup.box = unit_box(dimension, cells);
  if (is_robust) setup.scheme = SchemeSettings::robust(setup.revision);
  if (degree > 4) setup.time.cfl = 0.2;  // Or the error in time would show.
  FlowStepper flow(MPI_COMM_WORLD, setup);
  double error = 0;
  while (!flow.at_end()) {
    flow.advance();
    error = std::max(error, flow.objective().value);
  }
  return error;
}

TEST(SerialOrder, EulerEquationsConvergeToAManufacturedSolution) {
  for (const int degree : compiled_degrees()) {
    for (int dimension = 1; dimension <= (degree == usual_degree() ? 3 : 2); ++dimension) {
      const int cells = dimension == 3 ? 5 : degree <= 2 ? 16 : degree <= 4 ? 8 : 5;
      for (const bool is_robust : {false, true}) {
        // At degree 1 the damped mode is the slope, which is small only on a fine mesh.
        const int count = degree == 1 && is_robust ? 6 * cells : cells;
        const double order = std::log2(manufactured_error(dimension, count, degree, is_robust) /
                                       manufactured_error(dimension, 2 * count, degree, is_robust));
        const std::string name =
            fmt::format("{}D degree {}{}", dimension, degree, is_robust ? " robust" : "");
        EXPECT_GT(order, degree + 0.5) << name;
        RecordProperty(name, std::to_string(order));
      }
    }
  }
}

/// The smooth case there and back, by the continuous adjoint.
struct RoundTrip {
  RoundTrip(const std::string& scheme, int steps)
      : setup(smooth_case(1, usual_degree(),
                          {"time.scheme=" + scheme, "time.steps=" + std::to_string(steps),
                           "objective.running.tracking=exp(20*t)*p*u^2*(1 + sin(2*pi*x))"})),
        flow(MPI_COMM_WORLD, setup) {
    std::vector<StepRecord> records(steps);
    for (StepRecord& record : records) flow.advance(&record);
    backward.emplace(flow, flow.objective(), Method::continuous);
    for (int step = steps - 1; step >= 0; --step) backward->step_back(records[step]);
  }

  std::map<std::string, double> distances_to(RoundTrip& other) {
    return {{"state", l2_norm(difference(flow.state(), other.flow.state()))},
            {"running integral", std::abs(flow.objective().integrals.back().second -
                                          other.flow.objective().integrals.back().second)},
            {"adjoint", l2_norm(difference(backward->adjoint(), other.backward->adjoint()))},
            {"forcing's derivative",
             std::abs(backward->gradient()[1] - other.backward->gradient()[1])}};
  }

  Case setup;
  FlowStepper flow;
  std::optional<AdjointStepper> backward;
};

TEST(SerialOrder, EachSchemeKeepsItsOrderInIntegralsAndTheContinuousAdjoint) {
  for (const std::string& scheme : scheme_names) {
    const bool is_fourth_order = scheme == "ssprk104";
    const int steps = is_fourth_order ? 6 : 32;
    RoundTrip middle(scheme, 2 * steps);
    const auto coarse = RoundTrip(scheme, steps).distances_to(middle);
    const auto fine = RoundTrip(scheme, 4 * steps).distances_to(middle);
    for (const auto& [quantity, distance] : coarse) {
      const double order = std::log2(distance / fine.at(quantity));
      EXPECT_GT(order, is_fourth_order ? 3.8 : 2.8) << scheme << ", " << quantity;
      RecordProperty(scheme + " " + quantity, std::to_string(order));
    }
  }
}

TEST(Conservation, TotalsOfAFlowWithShocksStayWithinRoundOff) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    Case setup = smooth_case(dimension, usual_degree(),
                             {"parameters.wave=0.7", "elliptic.tolerance=1e-3", "time.end=0.3"});
    setup.time = {0, 0.3, std::nullopt, 0.8, scheme_names[3 - dimension]};
    setup.forcing.clear();
    FlowStepper flow(MPI_COMM_WORLD, setup);
    const auto initial = flow.statistics().totals;
    EXPECT_NEAR(initial[0], 1, 1e-3);
    while (!flow.at_end()) flow.advance();
    for (int i = 0; i < 5; ++i) EXPECT_NEAR(flow.statistics().totals[i], initial[i], 1e-13);
  }
}

}  // namespace
}  // namespace igrad::test
