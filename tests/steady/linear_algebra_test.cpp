// The steady Jacobian and its preconditioner, against the terms' own tangents.

#include <gtest/gtest.h>

#include <random>

#include "flow/stabilisation/line_damping.hpp"
#include "steady/linearisation.hpp"
#include "support/fields.hpp"
#include "support/test_cases.hpp"

namespace igrad::test {
namespace {

Case steady_term_case(const std::string& name) {
  const std::string path = IGRAD_SOURCE_DIR "/tests/flow/term_cases/steady_" + name + ".toml";
  return load_case(read_case_file(path), path, {"mesh.degree=" + std::to_string(usual_degree())});
}

/// Two cells are split, so that there are hanging faces.
std::shared_ptr<Equations> refined_equations(const Case& setup) {
  const std::vector<Quadrant> splits = {{{1, 0, 0}, 0}, {{setup.box.cells[0] - 1, 1, 0}, 0}};
  return std::make_shared<Equations>(setup,
                                     std::make_shared<Mesh>(MPI_COMM_WORLD, setup.box, splits));
}

OwnedVec random_vec(const SteadySystem& system, int seed) {
  OwnedVec vec = system.make_vec();
  const Field sigma = random_field(system.space(), 1, seed + 1);
  system.pack_unknowns(random_field(system.space(), system.state().components(), seed), &sigma,
                       vec);
  return vec;
}

double norm_of(Vec vec) {
  double norm = 0;
  check(VecNorm(vec, NORM_2, &norm));
  return norm;
}

TEST(SerialDenseBlocks, InvertMatricesThatNeedPivoting) {
  std::mt19937 random(1);
  for (const int size : {1, 3, 8, 20, 45, 83}) {
    DenseBlocks blocks(2, size);
    // The large entries lie off the diagonal, which holds zeros.
    for (int j = 0; j < size; ++j) {
      for (int i = 0; i < size; ++i) {
        const float noise = i == j ? 0 : std::uniform_real_distribution(-0.1F, 0.1F)(random);
        blocks.column(0, j)[i] = blocks.column(1, j)[i] = i == (j + 1) % size ? 3 : noise;
      }
    }
    blocks.invert(1);
    std::vector<Pack> x(blocks.stride() / lane_count);
    std::vector<Pack> product = x;
    std::vector<Pack> again = x;
    for (int i = 0; i < size; ++i) lanes_of(x.data())[i] = std::sin(i + 1.0);
    for (const auto multiply : {&DenseBlocks::multiply, &DenseBlocks::multiply_transposed}) {
      (blocks.*multiply)(0, x.data(), product.data());
      (blocks.*multiply)(1, product.data(), again.data());
      for (int i = 0; i < size; ++i)
        EXPECT_NEAR(lanes_of(again.data())[i], lanes_of(x.data())[i], 1e-5) << size;
    }
  }
}

TEST(SteadyJacobian, IsAssembledExactlyAndSolvedBothWays) {
  for (const char* name : {"pipe", "ridge", "box", "viscous"}) {
    SCOPED_TRACE(name);
    const Case setup = steady_term_case(name);
    const auto equations = refined_equations(setup);
    SteadySystem system(equations, random_state(equations->space, 1));
    Linearisation linearisation(system);
    system.inertia(linearisation.shift());
    linearisation.assemble();
    const OwnedVec x = random_vec(system, 2);
    const OwnedVec exact = system.make_vec();
    const OwnedVec work = system.make_vec();
    check(MatMult(linearisation.jacobian(), x, exact));
    check(MatMult(linearisation.assembled(), x, work));
    check(VecAXPY(work, -1, exact));
    EXPECT_LT(norm_of(work), 1e-13 * norm_of(exact));

    Owned<KSP, KSPDestroy> solver;
    check(KSPCreate(MPI_COMM_WORLD, solver.out()));
    linearisation.configure(solver);
    check(KSPSetTolerances(solver, 1e-10, 0, PETSC_DEFAULT, 40));
    check(KSPSolve(solver, exact, work));
    check(VecAXPY(work, -1, x));
    EXPECT_LT(norm_of(work), 1e-6 * norm_of(x));
    check(MatMultTranspose(linearisation.jacobian(), x, exact));
    check(KSPSolveTranspose(solver, exact, work));
    check(VecAXPY(work, -1, x));
    EXPECT_LT(norm_of(work), 1e-6 * norm_of(x));
  }
}

TEST(LineDamping, ConservesAndLiftsAThinNode) {
  for (const char* name : {"pipe", "ridge", "box"}) {
    SCOPED_TRACE(name);
    const Case setup = steady_term_case(name);
    const auto equations = refined_equations(setup);
    const Space& space = equations->space;
    const int nodes = space.nodes_per_cell();
    Field state = random_state(space, 1);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      for (int c = 0; c < state.components(); ++c) state[batch][Index{c} * nodes] *= 0.01;
    }
    Field unused = equations->make_state();
    Stage stage{.flow = {0, &state}, .pass = {Update(unused, 1)}};
    equations->terms.find<LineDamping>()->apply(stage);
    for (int batch = 0; batch < space.batch_count(); ++batch) {
      stage.pass.begin(batch);
      const Pack* rates = stage.pass.update.summands[0].field[batch];
      EXPECT_FALSE(any_lane(rates[0] < 10 * space.occupied(batch)));
      for (int c = 0; c < state.components(); ++c) {
        Pack total = {};
        Pack size = {};
        for (int node = 0; node < nodes; ++node) {
          total += space.volume(batch, node) * rates[c * nodes + node];
          size += space.volume(batch, node) * abs(rates[c * nodes + node]);
        }
        EXPECT_FALSE(any_lane(abs(total) > 1e-12 * size));
      }
    }
  }
}

}  // namespace
}  // namespace igrad::test
