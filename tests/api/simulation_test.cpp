#include <gmock/gmock.h>
#include <malloc.h>
#include <petscsys.h>

#include <cmath>
#include <numeric>

#include "igrad/igrad.hpp"

namespace igrad {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr const char* small_case = R"toml(
parameters = {A = 0.3, G = 1.4, S = 0.2}
mesh = {cells = [3, 2], degree = 2}
gas = {gamma = "G", p_inf = "S"}
elliptic = {tolerance = 1e-12}
time = {end = 0.05, steps = 4}
[initial]
density = "1 + 0.2*sin(2*pi*y)"
velocity = ["A*sin(2*pi*x)", "0.1*cos(2*pi*x)"]
pressure = 1
)toml";
constexpr const char* with_objective = "objective.terminal.J=rho*u*p^2*sin(2*pi*x) + v^2*p";

Simulation small(const std::vector<std::string>& overrides = {with_objective},
                 MPI_Comm comm = MPI_COMM_WORLD) {
  return Simulation::from_text(comm, small_case, overrides);
}

double total(double share) {
  MPI_Allreduce(MPI_IN_PLACE, &share, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return share;
}

int own_rank() {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  return rank;
}

TEST(Library, TakesAndGivesArrays) {
  Simulation simulation = small({with_objective, "mesh.degree=3", "parameters.c=[0, 0]",
                                 "forcing.energy=linear(c, 0.25)*sin(2*pi*x)*u"});
  simulation.set_array("c", {1, 2});
  EXPECT_THAT(array_in(simulation.parameters(), "c"), testing::ElementsAre(1, 2));
  const std::vector<double> by_c =
      array_in(simulation.gradient({.parameters = std::vector<std::string>{"c"}}).gradient, "c");
  ASSERT_EQ(by_c.size(), 2);
  EXPECT_NEAR(by_c[0] / by_c[1], 3, 1e-10);
  EXPECT_THAT([&] { simulation.set_array("c", {1}); },
              ThrowsMessage<Error>(HasSubstr("2 entries")));
  EXPECT_THAT([&] { simulation.set_array("A", {1}); }, ThrowsMessage<Error>(HasSubstr("an array")));
}

/// The integrand of `with_objective`.
double same_objective(const NodeSet& nodes, const FlowValues& state, FlowValues& by_state) {
  double sum = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const double weight = nodes.weights[i];
    const double wave = weight * std::sin(2 * M_PI * nodes.positions[2 * i]);
    const double rho = state.density[i];
    const double u = state.velocity[2 * i];
    const double v = state.velocity[2 * i + 1];
    const double p = state.pressure[i];
    sum += wave * rho * u * p * p + weight * v * v * p;
    by_state.density[i] = wave * u * p * p;
    by_state.velocity[2 * i] = wave * rho * p * p;
    by_state.velocity[2 * i + 1] = weight * 2 * v * p;
    by_state.pressure[i] = wave * rho * u * 2 * p + weight * v * v;
  }
  return sum;
}

TEST(Simulation, AGradientHasAVerdict) {
  Simulation calm = small();
  EXPECT_FALSE(calm.run().trust);
  EXPECT_EQ(calm.gradient().trust.value_or(Trust{}).verdict, "ok");

  Simulation driven = Simulation::from_file(
      MPI_COMM_WORLD, IGRAD_SOURCE_DIR "/tests/trust/cases/unstable_patch.toml");
  const Solution found = driven.gradient();
  EXPECT_EQ(found.trust.value_or(Trust{}).verdict, "unstable");
  EXPECT_THAT(found.warnings, testing::Contains(HasSubstr("unstable")));
}

TEST(Simulation, GradientsAtOnePointAfterAnotherEqualFreshOnes) {
  Simulation reused = small();
  for (const double value : {0.3, 0.1, 0.3}) {
    reused.set_parameters({{"A", value}});
    const Solution found = reused.gradient();
    const Solution fresh =
        small({with_objective, "parameters.A=" + std::to_string(value)}).gradient();
    EXPECT_EQ(found.objective, fresh.objective);
    EXPECT_EQ(found.gradient, fresh.gradient);
    EXPECT_EQ(found.by_initial_state.velocity, fresh.by_initial_state.velocity);
    EXPECT_EQ(found.final_state.pressure, reused.run().final_state.pressure);
    EXPECT_EQ(found.gradient.size(), 3);
  }
}

TEST(Simulation, CallersObjectiveGivesWhatTheSameIntegrandDoes) {
  const std::vector<std::vector<std::string>> variants = {
      {}, {"mesh.cells=[1,1]"}, {"refine.levels=1", "refine.where=0.3-x"}};
  for (std::vector<std::string> overrides : variants) {
    Simulation own = small(overrides);
    own.set_terminal_objective(same_objective);
    overrides.emplace_back(with_objective);
    for (const bool continuous : {false, true}) {
      const Solution expected = small(overrides).gradient({.continuous = continuous});
      const Solution found = own.gradient({.continuous = continuous});
      EXPECT_NEAR(found.objective, expected.objective, 1e-13);
      EXPECT_EQ(own.run().objective, found.objective);
      for (const auto& [name, value] : expected.gradient) {
        EXPECT_NEAR(found.gradient.at(name), value, 1e-11) << name;
      }
    }
  }
}

TEST(Simulation, WeightsAreThoseOfTheWholeBodyWithoutItsSolid) {
  std::vector<std::string> overrides = {"mesh.symmetry=cylindrical", "mesh.origin=[1,0]",
                                        "boundary.x=wall", "mesh.solid=y>0.5"};
  Simulation own = small(overrides);
  const std::vector<double> weights = own.nodes().weights;
  EXPECT_NEAR(total(std::reduce(weights.begin(), weights.end())), 1.5 * M_PI, 1e-13);
  own.set_terminal_objective(same_objective);
  overrides.emplace_back(with_objective);
  const Solution found = own.gradient();
  for (const auto& [name, value] : small(overrides).gradient().gradient)
    EXPECT_NEAR(found.gradient.at(name), value, 1e-11) << name;
}

TEST(Simulation, DerivativesByTheInitialStateMatchDifferences) {
  Simulation simulation = small({with_objective, "initial.smoothing=0.05"});
  const FlowValues start = simulation.initial_state();
  const Solution solution = simulation.gradient();
  constexpr double step = 1e-5;
  for (const auto part : {&FlowValues::density, &FlowValues::velocity, &FlowValues::pressure}) {
    std::vector<double> direction((start.*part).size());
    for (std::size_t i = 0; i < direction.size(); ++i) direction[i] = std::sin(i * i + own_rank());
    const auto moved = [&](double offset) {
      FlowValues state = start;
      for (std::size_t i = 0; i < direction.size(); ++i) (state.*part)[i] += offset * direction[i];
      simulation.set_initial_state(state);
      return simulation.run().objective;
    };
    const double slope = total(std::inner_product(direction.begin(), direction.end(),
                                                  (solution.by_initial_state.*part).begin(), 0.0));
    EXPECT_NEAR((moved(step) - moved(-step)) / (2 * step), slope, 1e-5 * std::abs(slope));
  }
}

TEST(Simulation, RunsOnPartsOfTheWorldAtOnce) {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, own_rank() % 2, 0, &half);
  const Simulation simulation = small({with_objective}, half);
  MPI_Comm_free(&half);
  EXPECT_NEAR(simulation.gradient().gradient.at("A"), small().gradient().gradient.at("A"), 1e-10);
}

TEST(Simulation, ErrorsReachAllRanksAndChangeNothing) {
  Simulation simulation = small();
  const double before = simulation.run().objective;
  const auto expect_error = [](const std::function<void()>& call, const char* text) {
    EXPECT_THAT(call, ThrowsMessage<Error>(HasSubstr(text)));
  };
  expect_error([&] { simulation.set_parameters({{"A", 1}, {"B", 1}}); }, "'B' is not in");
  expect_error([&] { simulation.set_parameters({{"A", 1}, {"G", 0.5}}); }, "gas.gamma");
  expect_error([&] { simulation.set_parameters({{"A", NAN}}); }, "must be finite");
  FlowValues state = simulation.initial_state();
  if (!state.density.empty()) state.density.back() = -1;
  expect_error([&] { simulation.set_initial_state(state); }, "given initial state: the density");
  if (own_rank() == 0) state.pressure.push_back(1);
  expect_error([&] { simulation.set_initial_state(state); }, "whose nodes need");
  expect_error([&] { small({"refine.levels=1"}).set_initial_state(state); }, "uniform mesh only");
  expect_error([] { static_cast<void>(small({}).gradient()); }, "no objective");
  expect_error([] { Simulation::from_file(MPI_COMM_WORLD, "absent.toml"); }, "absent.toml");

  simulation.set_terminal_objective([](const NodeSet&, const FlowValues&, FlowValues&) {
    return own_rank() == 0 ? throw std::runtime_error("no data") : 0.0;
  });
  expect_error([&] { static_cast<void>(simulation.gradient()); }, "has thrown: no data");
  simulation.set_terminal_objective({});
  EXPECT_EQ(simulation.run().objective, before);
}

TEST(Simulation, RanksThatDisagreeAreRefused) {
  if (total(1) == 1) return;
  const auto is_refused = ThrowsMessage<Error>(HasSubstr("differ"));
  Simulation simulation = small();
  EXPECT_THAT([&] { simulation.set_parameters({{"A", 0.1 * own_rank()}}); }, is_refused);
  EXPECT_THAT([] { small({"parameters.A=" + std::to_string(own_rank())}); }, is_refused);
  EXPECT_THAT([&] { (void)simulation.gradient({.continuous = own_rank() == 1}); }, is_refused);
}

TEST(Simulation, WeightsOnGaugesGiveTheDerivativeOfTheirSum) {
  Simulation simulation = small({"gauges.probe=[0.3, 0.6]"});
  const std::vector<double> factors{1, -2, 3, 0, 5};
  const auto sum_at = [&](double amplitude) {
    Simulation other = simulation.copy();
    other.set_parameters({{"A", amplitude}});
    const std::vector<double> trace = other.run().gauges.at("probe_pressure");
    return std::inner_product(trace.begin(), trace.end(), factors.begin(), 0.0);
  };
  const Solution found =
      simulation.gradient({.weights = Weights{.gauges = {{"probe_pressure", factors}}}});
  EXPECT_NEAR(found.objective, sum_at(0.3), 1e-12);
  EXPECT_NEAR(found.gradient.at("A"), (sum_at(0.3 + 1e-5) - sum_at(0.3 - 1e-5)) / 2e-5, 1e-7);
}

TEST(Simulation, OneRankCancelsACallOnAll) {
  Simulation simulation = small();
  const double before = simulation.run().objective;
  simulation.set_progress([](const std::string& /*task*/, double fraction, double /*time*/) {
    if (own_rank() == 0 && fraction > 0.5) throw std::runtime_error("enough");
  });
  EXPECT_THROW((void)simulation.gradient(), Cancelled);
  simulation.set_progress({});
  EXPECT_EQ(simulation.gradient().objective, before);
}

TEST(Simulation, LeavesPetscsErrorHandlerAndOptionsAlone) {
  const auto options = [] {
    char* all = nullptr;
    PetscOptionsGetAll(nullptr, &all);
    std::string text = all;
    PetscFree(all);
    return text;
  };
  int errors = 0;
  PetscPushErrorHandler(
      [](MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType, const char*,
         void* count) { return ++*static_cast<int*>(count), code; },
      &errors);
  PetscOptionsSetValue(nullptr, "-sigma_ksp_type", "no_such_type");
  EXPECT_THROW(static_cast<void>(small().run()), Error);
  PetscOptionsClearValue(nullptr, "-sigma_ksp_type");
  const std::string before = options();
  EXPECT_EQ(small().gradient().steps, 4);
  EXPECT_EQ(options(), before);
  EXPECT_EQ(errors, 0);
  PetscError(PETSC_COMM_SELF, 1, "test", "test", PETSC_ERR_USER, PETSC_ERROR_INITIAL, "own error");
  EXPECT_EQ(errors, 1);
  PetscPopErrorHandler();
}

TEST(SerialSimulation, MemoryIsFlatOverFiftyGradients) {
  const auto bytes_after = [](int gradients) {
    for (int i = 0; i < gradients; ++i) {
      Simulation simulation = small();
      simulation.set_parameters({{"A", 0.002 * i}});
      simulation.set_initial_state(simulation.initial_state());
      EXPECT_NE(simulation.gradient().objective, 0);
    }
    const struct mallinfo2 heap = mallinfo2();
    return static_cast<double>(heap.uordblks + heap.hblkhd);
  };
  const double settled = bytes_after(10);
  // Less than one state's worth for each gradient.
  EXPECT_LT(bytes_after(50) - settled, 50 * 54 * 4 * sizeof(double));
}

}  // namespace
}  // namespace igrad
