#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>

#include "base/parallel.hpp"
#include "study/run/run.hpp"
#include "support/test_cases.hpp"

namespace igrad::test {
namespace {

/// The objective, and then its derivatives.
std::vector<double> results_of(const Summary& summary) {
  std::vector<double> results = {summary.objective.value()};
  for (const auto& [name, derivative] : summary.gradient) results.push_back(derivative);
  return results;
}

std::vector<double> by_adjoint(const Case& setup, Method method = Method::discrete,
                               MPI_Comm comm = MPI_COMM_WORLD) {
  RunOptions options{Computation::gradient, all_parameters(setup), method};
  options.plan = SweepPlan{.slots = 3, .tape_length = 16};
  return results_of(Run(comm, setup, options).compute());
}

std::vector<double> by_tangents(const Case& setup, Method method = Method::discrete,
                                MPI_Comm comm = MPI_COMM_WORLD) {
  const RunOptions options{Computation::tangents, all_parameters(setup), method};
  return results_of(Run(comm, setup, options).compute());
}

/// Central differences, on the steps that the case itself takes.
std::vector<double> by_differences(const Case& setup) {
  constexpr double step = 1e-6;
  Run run(MPI_COMM_WORLD, setup);
  std::vector<double> results = results_of(run.compute());
  for (const int parameter : all_parameters(setup)) {
    double& slope = results.emplace_back();
    for (const double offset : {step, -step}) {
      Case moved = setup;
      moved.parameter_values[parameter] += offset;
      Run moved_run(MPI_COMM_WORLD, moved, {.choices = run.flow().choices()});
      slope += moved_run.compute().objective.value() / (2 * offset);
    }
  }
  return results;
}

void expect_close(const std::vector<double>& a, const std::vector<double>& b, double tolerance) {
  ASSERT_EQ(a.size(), b.size());
  for (std::size_t i = 0; i < a.size(); ++i) EXPECT_NEAR(a[i], b[i], tolerance) << "result " << i;
}

void expect_exact_derivatives(const Case& setup) {
  const std::vector<double> gradient = by_adjoint(setup);
  expect_close(gradient, by_tangents(setup), 1e-11);
  expect_close(gradient, by_differences(setup), 2e-8);
}

TEST(SerialGradient, IsExactWithEachSchemeAndWithStepsThatFollowTheFlow) {
  for (const std::string& scheme : scheme_names) {
    SCOPED_TRACE(scheme);
    Case setup = smooth_case(1);
    setup.box.cells[0] = 5;
    setup.time = {0, 0.1, std::nullopt, 0.8, scheme};
    expect_exact_derivatives(setup);
    setup.time.steps = 12;
    setup.alpha = 0.0;
    expect_exact_derivatives(setup);
  }
}

TEST(SerialGradient, IsExactInEachDimensionAndDegree) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (const int degree : compiled_degrees()) {
      SCOPED_TRACE(fmt::format("{}D, degree {}", dimension, degree));
      Case setup = smooth_case(dimension, degree, {"time.end=0.004", "time.steps=2"});
      setup.box = unit_box(dimension, 2);
      setup.box.cells[0] = 3;
      setup.derivatives = (dimension + degree) % 2 == 0 ? Derivatives::lifted : Derivatives::cell;
      expect_exact_derivatives(setup);
    }
  }
}

// On so coarse a mesh the jumps are large, and with them the part that the wave speed plays.
TEST(SerialGradient, IsThatOfCentralDifferencesOnTheKinksOfASymmetricFlow) {
  expect_exact_derivatives(load_test_case(
      "uniform", usual_degree(),
      {"mesh.cells=[4, 2]", "time.steps=10", "parameters.A=0.8", "parameters.shift=0",
       "parameters.drift=0", "initial.velocity=['A*sin(2*pi*(x - shift)) + drift', 'drift']",
       "initial.density=1 + 0.3*cos(2*pi*y)*cos(2*pi*x)",
       "objective.terminal.J=(p + u + v)*exp(sin(2*pi*x + 1) + sin(2*pi*y + 2))"}));
}

TEST(Gradient, OfAGasAtRestIsThatOfLinearAcoustics) {
  const Case setup = load_test_case("uniform", usual_degree(),
                                    {"mesh.cells=[16]", "parameters.A=0", "initial.density=1.4",
                                     "initial.velocity=['A*sin(2*pi*x)']", "time.steps=24",
                                     "objective.terminal.J=p*cos(2*pi*x)"});
  const std::vector<double> exact = {0, -0.7 * std::sin(0.2 * M_PI)};
  for (const Method method : {Method::discrete, Method::continuous}) {
    const double tolerance = std::pow(0.1, usual_degree() + 1);
    expect_close(by_adjoint(setup, method), exact, tolerance);
    expect_close(by_tangents(setup, method), exact, tolerance);
  }
}

TEST(Gradient, OnTinyMeshesIsTheSameOnAnyNumberOfRanks) {
  for (const Box& box : {Box{1, {1, 1, 1}}, Box{1, {2, 1, 1}}, Box{2, {1, 1, 1}}, Box{2, {1, 2, 1}},
                         Box{2, {3, 5, 1}}, Box{3, {2, 1, 1}}, Box{3, {1, 3, 3}}}) {
    SCOPED_TRACE(testing::PrintToString(box.cells));
    Case setup = smooth_case(box.dimension, usual_degree(), {"time.end=0.01", "time.steps=2"});
    setup.box = box;
    expect_close(by_adjoint(setup), by_tangents(setup, Method::discrete, MPI_COMM_SELF), 1e-11);
    if (size_of(MPI_COMM_WORLD) == 1) continue;
    for (const auto compute : {by_adjoint, by_tangents}) {
      expect_close(compute(setup, Method::continuous, MPI_COMM_WORLD),
                   compute(setup, Method::continuous, MPI_COMM_SELF), 1e-11);
    }
  }
}

/// A flow along the axis a, or in the plane of the axes a and b, of a box of this dimension.
Case extruded(int degree, int dimension, int a, std::optional<int> b) {
  std::array<std::string, 3> velocity = {"0", "0", "0"};
  std::array<int, 3> cells = {1, 2, 2};
  velocity[a] = "0.2 + A*cos(2*pi*a + 1)*cos(2*pi*b + 0.4)";
  cells[a] = 4;
  if (b) {
    velocity[*b] = "0.3*sin(2*pi*(a + b) + 2)";
    cells[*b] = 3;
  }
  const auto list = [&](const auto& entries) {
    std::string text;
    for (int i = 0; i < dimension; ++i) text += fmt::format("'{}',", entries[i]);
    return "[" + text + "]";
  };
  return load_test_case(
      "uniform", degree,
      {"parameters.A=0.4", "parameters.spread=0.03", "igr.alpha=spread", "time.end=0.006",
       "time.steps=3", fmt::format("definitions.a={}", "xyz"[a]),
       fmt::format("definitions.b={}", b ? "xyz"[*b] : '0'), "mesh.cells=" + list(cells),
       "initial.velocity=" + list(velocity), "initial.density=1 + A*sin(2*pi*(a - b))",
       fmt::format("objective.terminal.J=(rho + p^2 + E*{})*exp(sin(2*pi*a + 1) + sin(2*pi*b))",
                   "uvw"[a])});
}

TEST(SerialExtrusion, HigherDimensionsReproduceLowerOnesAlongEachAxis) {
  for (const int degree : compiled_degrees()) {
    for (const Method method : {Method::discrete, Method::continuous}) {
      if (method == Method::continuous && degree != usual_degree()) continue;
      const std::vector<double> line = by_adjoint(extruded(degree, 1, 0, {}), method);
      const std::vector<double> plane = by_adjoint(extruded(degree, 2, 0, 1), method);
      for (int axis = 0; axis < 3; ++axis) {
        SCOPED_TRACE(fmt::format("degree {}, axis {}", degree, axis));
        if (axis < 2) expect_close(by_adjoint(extruded(degree, 2, axis, {}), method), line, 1e-11);
        expect_close(by_adjoint(extruded(degree, 3, axis, {}), method), line, 1e-11);
        expect_close(by_adjoint(extruded(degree, 3, axis, (axis + 1) % 3), method), plane, 1e-11);
      }
    }
  }
}

}  // namespace
}  // namespace igrad::test
