#include <gtest/gtest.h>

#include <cmath>

#include "base/parallel.hpp"
#include "flow/equations.hpp"
#include "flow/stabilisation/stabiliser.hpp"
#include "state/pointwise.hpp"
#include "state/statistics.hpp"
#include "support/fields.hpp"
#include "support/test_cases.hpp"

namespace igrad::test {
namespace {

/// A stage of the robust scheme at a rough state, with a random tangent x and adjoint y.
struct RoughStage {
  RoughStage(const std::shared_ptr<const Mesh>& mesh, int degree)
      : setup(case_on(mesh->box(), degree)), equations(setup, mesh) {}

  static Case case_on(const Box& box, int degree) {
    Case setup = smooth_case(box.dimension, degree, {"igr.scheme=robust"});
    setup.box = box;
    return setup;
  }

  /// Takes mass and energy from each cell's first node, until it is not admissible.
  void spoil() {
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      for (const int c : {0, state.components() - 1}) {
        Pack& value = state[batch][std::ptrdiff_t{c} * space.nodes_per_cell()];
        value = space.occupied(batch) > 0 ? -0.02 * value : value;
      }
    }
  }

  Field stabilised(double shift) {
    Field result = equations.make_state();
    result.copy_from(state);
    result.add(shift, x);
    tally = stabiliser.stabilise(result, duration);
    return result;
  }

  static constexpr double duration = 1e-3;
  Case setup;
  Equations equations;
  const Space& space = equations.space;
  const Stabiliser& stabiliser = *equations.terms.find<Stabiliser>();
  Field state = random_state(space, 1);
  Field x = random_field(space, state.components(), 3);
  Field y = random_field(space, state.components(), 4);
  Stabiliser::Tally tally;
};

TEST(Stabiliser, KeepsTotalsLiftsNodesAndHasExactDerivatives) {
  double floored = 0;
  for_each_mesh([&](const auto& mesh, int degree) {
    RoughStage at(mesh, degree);
    // In a linear cell of 1D, the node is half of the mean.
    if (at.space.nodes_per_cell() > 2) at.spoil();
    const Field result = at.stabilised(0);
    ASSERT_TRUE(at.tally.is_admissible);
    floored += sum_over_ranks(MPI_COMM_WORLD, at.tally.floored_cells);
    EXPECT_FALSE(find_bad_node(at.equations.setup, result));
    const std::vector<double> before = integrals_of(at.state);
    const std::vector<double> after = integrals_of(result);
    for (std::size_t c = 0; c < before.size(); ++c)
      EXPECT_NEAR(after[c], before[c], 1e-13 * before.back());

    Field tangent = at.equations.make_state();
    tangent.copy_from(at.x);
    ParameterVector direction(at.equations.setup);
    direction.coefficients.gas = {0.7, -0.4};
    at.stabiliser.push_forward(at.state, at.duration, direction, tangent);
    Field adjoint = at.equations.make_state();
    adjoint.copy_from(at.y);
    ParameterVector gradient(at.equations.setup);
    at.stabiliser.pull_back(at.state, at.duration, adjoint, gradient);
    const auto by_gas = gradient.coefficients.gas;
    EXPECT_NEAR(inner_product(at.y, tangent),
                inner_product(adjoint, at.x) +
                    sum_over_ranks(MPI_COMM_WORLD, 0.7 * by_gas[0] - 0.4 * by_gas[1]),
                1e-12 * l2_norm(at.y) * l2_norm(tangent));

    constexpr double step = 1e-7;
    tangent.copy_from(at.x);
    at.stabiliser.push_forward(at.state, at.duration, ParameterVector(at.equations.setup), tangent);
    const double size = l2_norm(tangent);
    tangent.add(-0.5 / step, at.stabilised(step));
    tangent.add(0.5 / step, at.stabilised(-step));
    EXPECT_LT(l2_norm(tangent), 1e-6 * size);
  });
  EXPECT_GT(floored, 0);
}

TEST(RobustRate, AdjointIsTheTransposeOfTheTangentWhileTheCapActs) {
  double capped = 0;
  const auto test = [&](const auto& mesh, int degree) {
    RoughStage at(mesh, degree);
    // Any sigma will do for this identity, and a large one pushes faster than sound.
    Field sigma(at.space, 1);
    sigma.add(30, random_field(at.space, 1, 2));
    const double limit = 1.5 * statistics_of(at.state, at.equations.gas).crossing_rate;
    Stage stage{{0.3, &at.state, &sigma, limit}};
    const TermList& terms = at.equations.terms;
    terms.apply(Goal::sigma, stage);
    capped += sum_over_ranks(MPI_COMM_WORLD, 1.0 * stage.interventions.capped_nodes);

    std::vector<Guess> guesses = at.equations.make_guesses(1);
    Scratch scratch(at.space);
    Field adjoint = at.equations.make_state();
    Field by_sigma(at.space, 1);
    Accumulator sums(at.setup, adjoint, 1, &by_sigma);
    StageAdjoint backward{&at.y, {}, Update(adjoint, 1), sums, scratch, {guesses.data()}};
    terms.adjoint(Goal::rate, stage.flow, backward);
    const std::vector<double> gradient = total_gradient(MPI_COMM_WORLD, at.setup, sums.total());
    for (const int parameter : all_parameters(at.setup)) {
      const ParameterVector direction = direction_of(at.setup, parameter);
      Field tangent = at.equations.make_state();
      StageTangent forward{
          {direction, at.x}, scratch, {guesses.data()}, false, {Update(tangent, 1)}};
      terms.tangent(Goal::rate, stage.flow, forward);
      EXPECT_NEAR(inner_product(at.y, tangent), inner_product(adjoint, at.x) + gradient[parameter],
                  1e-11 * l2_norm(at.y) * l2_norm(tangent));
    }
  };
  for_each_mesh(test, {usual_degree()});
  EXPECT_GT(capped, 0);
}

}  // namespace
}  // namespace igrad::test
