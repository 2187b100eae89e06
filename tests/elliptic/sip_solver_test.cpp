#include "elliptic/sip_solver.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "elliptic/guess.hpp"
#include "elliptic/two_level.hpp"
#include "igrad/error.hpp"
#include "support/fields.hpp"
#include "support/meshes.hpp"

namespace igrad::test {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

/// The stopping test measures the error through the preconditioner, and may be low by this factor.
constexpr double understatement = 4;

/// A periodic product of sines, or its derivative along one axis.
double wave(const Box& box, const Point& x, double shift, int derivative_axis = -1) {
  double product = 1;
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double phase = two_pi * x[axis] / box.size[axis] + shift * (axis + 1);
    product *=
        axis == derivative_axis ? two_pi / box.size[axis] * std::cos(phase) : std::sin(phase);
  }
  return product;
}

/// A problem with a known solution: a wave with some noise.
struct Problem {
  Problem(const Space& space, double alpha, Field density, double size = 1)
      : sip(space, alpha), exact(space, 1), b(space, 1), x(space, 1) {
    density.fill_vacant_lanes();
    sip.set_density(density);
    exact.add(size, sampled(space, [&](const Point& p) { return wave(space.mesh().box(), p, 1); }));
    exact.add(0.01 * size, random_field(space, 1, 2));
    sip.apply(std::as_const(exact).view(), b.view());
  }

  /// The error in the energy norm.
  [[nodiscard]] double relative_error() const {
    const Field error = difference(x, exact);
    Field product(x.space(), 1);
    sip.apply(error.view(), product.view());
    return std::sqrt(sum_of_products(error, product) / sum_of_products(exact, b));
  }

  /// Returns the iterations.
  int expect_solved_to(double tolerance) {
    const int iterations = SipSolver(sip, tolerance).solve(b, x);
    EXPECT_LT(relative_error(), understatement * tolerance);
    return iterations;
  }

  SipOperator sip;
  Field exact;
  Field b;
  Field x;
};

Field wavy_density(const Space& space, double unit = 1) {
  return sampled(space,
                 [&](const Point& x) { return unit * (1 + 0.5 * wave(space.mesh().box(), x, 2)); });
}

TEST(SipSolver, ReachesItsToleranceInTheEnergyNorm) {
  for_each_space([](const Space& space) {
    for (const double tolerance : {1e-6, 1e-12}) {
      Problem(space, 0.05, wavy_density(space)).expect_solved_to(tolerance);
    }
  });
}

TEST(SipSolver, CopesWithAHundredToOneBubble) {
  const Space space = space_on(unit_box(2, 20), usual_degree());
  const auto bubble = [](const Point& x) {
    return 0.505 + 0.495 * std::tanh((std::hypot(x[0] - 0.5, x[1] - 0.5) - 0.25) * 20);
  };
  for (const int digits : {3, 6, 12}) {
    Problem problem(space, 9.0 / 400, sampled(space, bubble));
    EXPECT_LE(problem.expect_solved_to(std::pow(10, -digits)), 7 * digits);
  }
}

TEST(SerialSipSolver, IterationsDoNotGrowWithTheMeshOrAlpha) {
  for (const auto& [dimension, cells] : {std::pair{1, 512}, {2, 12}, {2, 48}, {3, 10}}) {
    const Space space = space_on(unit_box(dimension, cells), usual_degree());
    for (const double alpha : {0.1, 3.0, 50.0}) {
      Problem problem(space, alpha / (cells * cells), wavy_density(space));
      EXPECT_LE(problem.expect_solved_to(1e-6), 36) << cells << " cells, alpha " << alpha << " h^2";
    }
  }
}

TEST(SipSolver, UnitsDoNotMatter) {
  const auto iterations = [](double length, double density, double size) {
    SCOPED_TRACE(testing::Message() << length << ", " << density << ", " << size);
    const Space space = space_on({2, {6, 5, 1}, {length, length, 1}}, usual_degree());
    return Problem(space, 0.05 * length * length, wavy_density(space, density), size)
        .expect_solved_to(1e-12);
  };
  const int expected = iterations(1, 1, 1);
  for (const auto& [length, density, size] : {std::array{1.0, 1e-20, 1.0},
                                              {1e15, 1, 1},
                                              {1e15, 1e-20, 1e-10},
                                              {1e-12, 1e20, 1e60},
                                              {1, 1e-27, 1e-70}}) {
    EXPECT_NEAR(iterations(length, density, size), expected, 3);
  }
}

TEST(SipSolver, GoodGuessSavesIterationsAndBadOneDoesNoHarm) {
  const Space space = space_on(unit_box(2, 6), usual_degree());
  Problem problem(space, 0.05, wavy_density(space));
  const int from_zero = problem.expect_solved_to(1e-8);
  EXPECT_EQ(problem.expect_solved_to(1e-7), 0);
  for (const double bad : {1e30, double{INFINITY}}) {
    problem.x = sampled(space, [&](const Point& /*x*/) { return bad; });
    EXPECT_EQ(problem.expect_solved_to(1e-8), from_zero);
  }
}

TEST(SipSolver, ImprovesAGuessThatNeedsNoIteration) {
  for_each_space([](const Space& space) {
    Problem problem(space, 0.05, wavy_density(space));
    problem.x.copy_from(problem.exact);
    problem.x.add(1e-11, random_field(space, 1, 3));
    const double before = problem.relative_error();
    EXPECT_EQ(problem.expect_solved_to(1e-6), 0);
    EXPECT_LT(problem.relative_error(), before);
  });
}

TEST(TwoLevel, IsSymmetricAndPositive) {
  for_each_space([](const Space& space) {
    const Problem problem(space, 0.05, wavy_density(space));
    TwoLevel preconditioner(problem.sip, "sigma_");
    const Field x = random_field(space, 1, 3);
    const Field y = random_field(space, 1, 4);
    const Field of_x(space, 1);
    const Field of_y(space, 1);
    preconditioner.apply(x.vec(), of_x.vec());
    preconditioner.apply(y.vec(), of_y.vec());
    const double size = std::sqrt(sum_of_products(x, of_x) * sum_of_products(y, of_y));
    EXPECT_GT(sum_of_products(x, of_x), 0);
    EXPECT_NEAR(sum_of_products(y, of_x), sum_of_products(x, of_y), 1e-13 * size);
  });
}

TEST(SipSolver, IterationsHardlyGrowWithTheDegree) {
  for (const int degree : compiled_degrees()) {
    for (const auto& [dimension, cells] : {std::pair{2, 9}, {3, 3}}) {
      const Space space = space_on(unit_box(dimension, cells), degree);
      Problem problem(space, 3.0 / (cells * cells), wavy_density(space));
      const int iterations = problem.expect_solved_to(1e-6);
      EXPECT_LE(iterations, 4 * dimension + degree + 5) << dimension << "D, degree " << degree;
    }
  }
}

TEST(SipSolver, ZeroRightHandSideGivesZeroWhateverTheGuess) {
  const Space space = space_on(unit_box(2, 3), usual_degree());
  Problem problem(space, 0.05, wavy_density(space), 0);
  SipSolver solver(problem.sip, 1e-12);
  for (const double guess : {0.0, 1.0}) {
    problem.x.add(guess, random_field(space, 1, 1));
    EXPECT_EQ(solver.solve(problem.b, problem.x), 0);
    EXPECT_EQ(largest(problem.x), 0);
  }
}

TEST(SipSolver, RightHandSideThatIsNotFiniteIsAnError) {
  const Space space = space_on(unit_box(2, 3), usual_degree());
  Problem problem(space, 0.05, wavy_density(space), NAN);
  EXPECT_THROW(SipSolver(problem.sip, 1e-6).solve(problem.b, problem.x), Error);
}

/// Solves  c v - alpha div(c grad v) = f,  where c and the exact v are waves.
double manufactured_error(int dimension, int cells, int degree, bool refines_a_corner = false) {
  constexpr double alpha = 0.05;
  const Box box = unit_box(dimension, cells);
  const Mesh uniform(MPI_COMM_WORLD, box);
  std::vector<Quadrant> splits;
  for (const Cell& cell : uniform.cells()) {
    if (refines_a_corner && 2 * std::ranges::max(cell.index) < cells) splits.push_back(cell);
  }
  const Space space(std::make_shared<Mesh>(MPI_COMM_WORLD, box, splits), degree);
  const auto c = [&](const Point& x) { return 1 + 0.3 * wave(box, x, 2); };
  Problem problem(space, alpha, sampled(space, [&](const Point& x) { return 1 / c(x); }));
  const Field b = tabulated(space, 1, [&](int cell, int node, int /*component*/) {
    const Point x = space.position(cell, node);
    double f = c(x) * wave(box, x, 1) * (1 + alpha * dimension * two_pi * two_pi);
    for (int axis = 0; axis < dimension; ++axis) {
      f -= alpha * 0.3 * wave(box, x, 2, axis) * wave(box, x, 1, axis);
    }
    return space.node_weights()[node] *
           space.geometry(space.batching().batch_lanes[cell].batch).volume * f;
  });
  SipSolver(problem.sip, 1e-12).solve(b, problem.x);
  return l2_norm(
      difference(problem.x, sampled(space, [&](const Point& x) { return wave(box, x, 1); })));
}

TEST(SipSolver, KeepsItsOrderAcrossHangingFaces) {
  const int degree = usual_degree();
  for (const auto& [dimension, cells] : {std::pair{2, 8}, {3, 6}}) {
    EXPECT_GT(std::log2(manufactured_error(dimension, cells, degree, true) /
                        manufactured_error(dimension, 2 * cells, degree, true)),
              degree + 0.5)
        << dimension << "D";
  }
}

TEST(SerialSipSolver, ConvergesAtTheDesignOrder) {
  for (const int degree : compiled_degrees()) {
    for (int dimension = 1; dimension <= 3; ++dimension) {
      const int cells = degree <= 2 || dimension == 1 ? 8 : degree > 4 ? 4 : dimension == 3 ? 5 : 8;
      const double order = std::log2(manufactured_error(dimension, cells, degree) /
                                     manufactured_error(dimension, 2 * cells, degree));
      EXPECT_GT(order, degree + 0.5) << dimension << "D, degree " << degree;
      RecordProperty(std::to_string(dimension) + "D degree " + std::to_string(degree),
                     std::to_string(order));
    }
  }
}

TEST(Guess, ExtrapolatesPolynomialsOfTheDegreeThatItHasSeen) {
  const Space space = space_on(unit_box(2, 3), usual_degree());
  Field prediction = random_field(space, 1, 9);
  for (int order = 0; order <= 4; ++order) {
    for (int degree = 0; degree <= order + 1; ++degree) {
      Guess guess(space, order);
      guess.predict(prediction);
      EXPECT_EQ(largest(prediction), 0);
      for (int step = 0; step < 8; ++step) {
        Field solution(space, 1);
        for (int k = 0; k <= degree; ++k) {
          solution.add(std::pow(step / 4.0, k), random_field(space, 1, k));
        }
        guess.predict(prediction);
        const bool is_exact = largest(difference(prediction, solution)) < 1e-6 * largest(solution);
        EXPECT_EQ(is_exact, degree <= order && step > degree)
            << "order " << order << ", degree " << degree << ", step " << step;
        guess.remember(solution);
      }
    }
  }
}

TEST(Guess, FollowsSolutionsBeyondTheRangeOfFloats) {
  const Space space = space_on(unit_box(2, 3), usual_degree());
  Field prediction(space, 1);
  for (const double size : {1e60, 1e-60}) {
    Guess guess(space, 2);
    Field solution(space, 1);
    for (int step = 0; step < 100; ++step) {
      const double amplitude = (step < 8 ? 1 : size) * (1 + step);
      solution.set_zero();
      solution.add(amplitude, random_field(space, 1, 1));
      guess.predict(prediction);
      guess.remember(solution, 1e9, amplitude);
    }
    // A guess without its differences would be off by 1e-2, and one that overflowed is NaN.
    const Field error = difference(prediction, solution);
    EXPECT_LT(inner_product(error, error), 1e-10 * inner_product(solution, solution)) << size;
  }
}

}  // namespace
}  // namespace igrad::test
