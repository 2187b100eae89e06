#include <gtest/gtest.h>

#include <cmath>

#include "support/fields.hpp"
#include "support/test_cases.hpp"
#include "time/adjoint_stepper.hpp"
#include "time/tangent_stepper.hpp"

namespace igrad::test {
namespace {

double relative_gap(const Field& continuous, const Field& discrete) {
  return largest(difference(continuous, discrete)) / largest(discrete);
}

/// How far the continuous methods are from the discrete ones: fields at their worst node, and
/// gradients at their worst parameter.
std::map<std::string, double> gaps(int dimension, int cells, Derivatives derivatives) {
  Case setup = smooth_case(dimension, usual_degree(), {"elliptic.tolerance=1e-9"});
  setup.box = unit_box(dimension, cells);
  setup.derivatives = derivatives;
  setup.time.steps.reset();
  setup.time.cfl = 0.8;
  FlowStepper flow(MPI_COMM_WORLD, setup);
  const std::vector<int> parameters = all_parameters(setup);
  TangentStepper tangent(flow, parameters, Method::discrete);
  TangentStepper continuous_tangent(flow, parameters, Method::continuous);
  std::vector<StepRecord> records;
  while (!flow.at_end()) {
    flow.advance(&records.emplace_back());
    tangent.advance(records.back());
    continuous_tangent.advance(records.back());
  }
  AdjointStepper adjoint(flow, flow.objective(), Method::discrete);
  AdjointStepper continuous_adjoint(flow, flow.objective(), Method::continuous);
  for (auto record = records.rbegin(); record != records.rend(); ++record) {
    adjoint.step_back(*record);
    continuous_adjoint.step_back(*record);
  }

  std::map<std::string, double> result;
  result["adjoint"] = relative_gap(continuous_adjoint.adjoint(), adjoint.adjoint());
  const Snapshot end = flow.snapshot();
  const std::vector<double> exact = adjoint.gradient();
  const std::vector<double> by_adjoint = continuous_adjoint.gradient();
  const std::vector<double> by_tangent = continuous_tangent.derivatives(flow.objective());
  for (const int i : parameters) {
    const std::string& name = setup.parameter_names[i];
    double& by_adjoint_gap = result["gradient by adjoint"];
    double& by_tangent_gap = result["gradient by tangent"];
    by_adjoint_gap = std::max(by_adjoint_gap, std::abs(by_adjoint[i] / exact[i] - 1));
    by_tangent_gap = std::max(by_tangent_gap, std::abs(by_tangent[i] / exact[i] - 1));
    if (name == "target") continue;  // The flow does not depend on it.
    result["tangent " + name] =
        relative_gap(continuous_tangent.sensitivities()[i].state, tangent.sensitivities()[i].state);
    result["sigma's tangent " + name] =
        relative_gap(*continuous_tangent.sigma_tangent(i, end), *tangent.sigma_tangent(i, end));
  }
  return result;
}

void expect_convergence(int dimension, int cells, Derivatives derivatives, const char* prefix) {
  const auto coarse = gaps(dimension, cells, derivatives);
  for (const auto& [quantity, fine] : gaps(dimension, 2 * cells, derivatives)) {
    if (!quantity.starts_with(prefix)) continue;
    EXPECT_LT(fine, coarse.at(quantity) / 3) << quantity;
    EXPECT_LT(fine, 0.02) << quantity;
    testing::Test::RecordProperty(quantity,
                                  testing::PrintToString(std::pair(coarse.at(quantity), fine)));
  }
}

TEST(SerialContinuous, ConvergesToDiscreteNodeByNodeIn1D) {
  expect_convergence(1, 16, Derivatives::lifted, "");
}

TEST(SerialContinuous, ConvergesToDiscreteNodeByNodeIn2D) {
  expect_convergence(2, 8, Derivatives::lifted, "");
}

TEST(SerialContinuous, ConvergesToDiscreteNodeByNodeIn3D) {
  expect_convergence(3, 4, Derivatives::lifted, "");
}

TEST(SerialContinuous, GradientsConvergeWithCellDerivativesToo) {
  expect_convergence(2, 6, Derivatives::cell, "gradient");
}

}  // namespace
}  // namespace igrad::test
