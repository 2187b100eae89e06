#include <gtest/gtest.h>

#include <cmath>

#include "base/parallel.hpp"
#include "flow/equations.hpp"
#include "flow/forcing.hpp"
#include "flow/hyperbolic/fluxes.hpp"
#include "flow/igr/entropic_pressure.hpp"
#include "problem/initial/initial_state.hpp"
#include "support/fields.hpp"
#include "support/test_cases.hpp"

namespace igrad::test {
namespace {

constexpr double round_off = 1e-13;

/// The smooth case's equations on another mesh, at a rough state, with a random tangent x and a
/// random adjoint y.
struct Linearisation {
  Linearisation(Case case_setup, const std::shared_ptr<const Mesh>& mesh)
      : setup(std::move(case_setup)), equations(setup, mesh) {}

  void solve_sigma() { flow = equations.with_sigma(flow.time, state, &sigma, {guesses.data()}); }

  Field rate() {
    solve_sigma();
    Field result = equations.make_state();
    Stage stage{.flow = flow, .pass = {Update(result, 1)}};
    equations.terms.apply(Goal::rate, stage);
    return result;
  }

  Field tangent_rate(int parameter) {
    const ParameterVector direction = direction_of(setup, parameter);
    Field result = equations.make_state();
    StageTangent stage{{direction, x}, scratch, {guesses.data()}, false, {Update(result, 1)}};
    equations.terms.tangent(Goal::rate, flow, stage);
    return result;
  }

  /// For the adjoint y. Its results go to `adjoint` and `sums`.
  StageAdjoint adjoint_stage() {
    return {&y, {}, Update(adjoint, 1), sums, scratch, {guesses.data()}};
  }

  /// <y, T x> = <T* y, x> + rest, where `adjoint` holds T* y.
  void expect_transposed(const Field& tangent, double rest, double tolerance = round_off) const {
    EXPECT_GT(l2_norm(tangent), 0);
    EXPECT_NEAR(inner_product(y, tangent), inner_product(adjoint, x) + rest,
                tolerance * l2_norm(y) * l2_norm(tangent));
  }

  /// The same for an operator that gives a right-hand side for the elliptic solver.
  void expect_transposed_source(const Field& b) const {
    EXPECT_GT(largest(b), 0);
    EXPECT_NEAR(sum_of_products(pi, b), inner_product(adjoint, x) / space.unit_mass(),
                round_off * std::sqrt(sum_of_products(pi, pi) * sum_of_products(b, b)));
  }

  Case setup;
  Equations equations;
  const Space& space = equations.space;
  std::vector<Guess> guesses = equations.make_guesses(1);
  Field state = random_state(space, 1);
  Field sigma = random_field(space, 1, 2);
  Snapshot flow = {0.3, &state, &sigma};
  Field x = random_field(space, state.components(), 3);
  Field y = random_field(space, state.components(), 4);
  Field pi = random_field(space, 1, 5);
  Field adjoint = equations.make_state();
  Field by_sigma{space, 1};
  Accumulator sums{setup, adjoint, 1, &by_sigma};
  Scratch scratch{space};
};

void for_each_linearisation(const std::function<void(Linearisation&)>& work,
                            const std::vector<int>& degrees = compiled_degrees()) {
  for (const Derivatives derivatives : {Derivatives::lifted, Derivatives::cell}) {
    SCOPED_TRACE(derivatives == Derivatives::lifted ? "lifted" : "cell");
    const MeshWork on_mesh = [&](const auto& mesh, int degree) {
      Case setup = smooth_case(mesh->box().dimension, degree);
      setup.box = mesh->box();
      setup.derivatives = derivatives;
      Linearisation at(setup, mesh);
      work(at);
    };
    for_each_mesh(on_mesh, degrees);
  }
}

void test_fluxes(Linearisation& at) {
  SCOPED_TRACE("fluxes");
  EulerFluxes fluxes(at.setup, at.space);
  ParameterVector direction(at.setup);
  direction.coefficients.gas = {0.7, -0.4};
  Field tangent = at.equations.make_state();
  StageTangent forward{{direction, at.x, &at.pi}, at.scratch, {}, false, {Update(tangent, 1)}};
  fluxes.tangent(at.flow, forward);
  forward.pass.run();
  StageAdjoint backward = at.adjoint_stage();
  fluxes.adjoint(at.flow, backward);
  const auto by_gas = at.sums.total().coefficients.gas;
  at.expect_transposed(tangent,
                       at.space.unit_mass() * sum_of_products(at.by_sigma, at.pi) +
                           sum_over_ranks(MPI_COMM_WORLD, 0.7 * by_gas[0] - 0.4 * by_gas[1]));
}

void test_elliptic_terms(Linearisation& at) {
  SCOPED_TRACE("elliptic terms");
  const IgrSource source = at.equations.terms.find<EntropicPressure>()->source_at(at.state);
  Field b(at.space, 1);
  Field scratch(at.space, source.flux_components());
  source.tangent(at.x, b);
  at.adjoint.set_zero();
  source.add_adjoint(at.pi, 1, scratch, at.adjoint);
  // One linear cell that is its own neighbour has no lifted derivative.
  if (at.space.degree() > 1 || at.space.mesh().global_cell_count() > 1) {
    at.expect_transposed_source(b);
  }

  Field coefficient(at.space, 1);
  for (int batch = 0; batch < at.space.batch_count(); ++batch) {
    for (int node = 0; node < at.space.nodes_per_cell(); ++node) {
      coefficient[batch][node] = at.x[batch][node] / at.state[batch][node] / at.state[batch][node];
    }
  }
  source.sip.apply_with(coefficient, at.flow.sigma->view(), b.view());
  at.adjoint.set_zero();
  source.sip.add_density_adjoint(at.sigma, at.pi, 1, at.adjoint);
  at.expect_transposed_source(b);
}

TEST(Transposition, HoldsForEachOperator) {
  for_each_linearisation([](Linearisation& at) {
    test_fluxes(at);
    test_elliptic_terms(at);
  });
}

TEST(Transposition, HoldsForTheWholeRateAndEveryParameter) {
  const auto test = [](Linearisation& at) {
    at.solve_sigma();
    StageAdjoint stage = at.adjoint_stage();
    at.equations.terms.adjoint(Goal::rate, at.flow, stage);
    const std::vector<double> gradient = total_gradient(MPI_COMM_WORLD, at.setup, at.sums.total());
    for (const int parameter : all_parameters(at.setup)) {
      at.expect_transposed(at.tangent_rate(parameter), gradient[parameter], 1e-11);
    }
  };
  for_each_linearisation(test, {usual_degree()});
}

TEST(Transposition, HoldsForIntegralsAndTheInitialState) {
  const auto test = [](Linearisation& at) {
    at.equations.terminal.pull_back(at.flow, std::array{1.0}, at.sums);
    ParameterVector share = at.sums.total();
    pull_back_initial_state(at.setup, at.y, share);
    const std::vector<double> gradient = total_gradient(MPI_COMM_WORLD, at.setup, share);
    for (const int parameter : all_parameters(at.setup)) {
      const ParameterVector direction = direction_of(at.setup, parameter);
      std::array<double, 1> integral = {};
      at.equations.terminal.add_tangents(at.flow, {direction, at.x}, 1, integral);
      EXPECT_NEAR(sum_over_ranks(MPI_COMM_WORLD, integral[0]) +
                      inner_product(at.y, initial_tangent(at.setup, at.space, direction)),
                  inner_product(at.adjoint, at.x) + gradient[parameter], round_off);
    }
  };
  for_each_linearisation(test, {usual_degree()});
}

TEST(Rate, TangentIsItsDerivative) {
  const auto test = [](Linearisation& at) {
    constexpr double step = 1e-6;
    at.solve_sigma();
    Field error = at.tangent_rate(0);  // The first parameter is not in the rate.
    const double size = l2_norm(error);
    at.state.add(step, at.x);
    error.add(-0.5 / step, at.rate());
    at.state.add(-2 * step, at.x);
    error.add(0.5 / step, at.rate());
    EXPECT_LT(l2_norm(error), 1e-6 * size);
  };
  for_each_linearisation(test, {usual_degree()});
}

TEST(Rate, StoredSteadyForcesActLikeThoseEvaluatedAtEachStage) {
  const MeshWork test = [](const auto& mesh, int degree) {
    const auto forced_by = [&](const std::string& force) {
      const int dimension = mesh->box().dimension;
      Case setup = smooth_case(dimension, degree, {"forcing.mass=" + force});
      setup.forcing.assign(dimension + 2, Expression(setup.forcing.front()));
      setup.box = mesh->box();
      return setup;
    };
    Linearisation steady(forced_by("push*cos(2*pi*x)"), mesh);
    Linearisation unsteady(forced_by("push*cos(2*pi*x)*(t < 1)"), mesh);
    const auto expect_same = [](Field a, const Field& b) {
      a.add(-1, b);
      EXPECT_LT(largest(a), round_off * largest(b));
    };
    expect_same(steady.rate(), unsteady.rate());
    expect_same(steady.tangent_rate(1), unsteady.tangent_rate(1));
    for (Linearisation* at : {&steady, &unsteady}) {
      StageAdjoint stage = at->adjoint_stage();
      at->equations.terms.find<Forcing>()->adjoint(at->flow, stage);
    }
    expect_same(std::move(steady.adjoint), unsteady.adjoint);
  };
  for_each_mesh(test, {usual_degree()});
}

TEST(Rate, FluxesConserveRoughStatesAndKeepUniformOnes) {
  for_each_space([](const Space& space) {
    const int components = space.dimension() + 2;
    const Field rough = random_state(space, 1);
    const Field sigma = random_field(space, 1, 2);
    Field rate(space, components);
    const auto find_rate = [&](const Snapshot& flow) {
      const Case air;
      EulerFluxes fluxes(air, space);
      Stage stage{.flow = flow, .pass = {Update(rate, 1)}};
      fluxes.apply(stage);
      stage.pass.run();
    };
    find_rate({0, &rough, &sigma});
    const double size = largest(rate);
    for (const double total : integrals_of(rate)) EXPECT_NEAR(total, 0, 1e-15 * size);

    Field uniform = tabulated(space, components, [&](int /*cell*/, int /*node*/, int component) {
      return component == components - 1 ? 4 : 1 - 0.4 * component;
    });
    uniform.fill_vacant_lanes();
    find_rate({0, &uniform});
    EXPECT_LT(largest(rate), round_off * size);
  });
}

}  // namespace
}  // namespace igrad::test
