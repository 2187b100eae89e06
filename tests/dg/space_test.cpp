#include <gtest/gtest.h>

#include <cmath>

#include "support/fields.hpp"
#include "support/meshes.hpp"

namespace igrad::test {
namespace {

double row_times_power(const Matrix& matrix, int row, const Basis& basis, int power) {
  double sum = 0;
  for (int j = 0; j < basis.size(); ++j) sum += matrix(row, j) * std::pow(basis.nodes[j], power);
  return sum;
}

TEST(Basis, IsTheGaussLobattoRule) {
  for (int degree = 1; degree <= 7; ++degree) {
    const Basis basis(degree);
    EXPECT_EQ(basis.nodes.front(), -1);
    EXPECT_EQ(basis.nodes.back(), 1);
    for (int power = 0; power < 2 * degree; ++power) {
      double sum = 0;
      for (int i = 0; i <= degree; ++i) sum += basis.weights[i] * std::pow(basis.nodes[i], power);
      EXPECT_NEAR(sum, power % 2 == 0 ? 2.0 / (power + 1) : 0, 1e-14) << degree << ", " << power;
    }
  }
}

TEST(Basis, DifferentiatesAndInterpolatesItsPolynomials) {
  const std::vector<double> points = {-1, -0.37, 0, 0.9};
  for (int degree = 1; degree <= 7; ++degree) {
    const Basis basis(degree);
    const Matrix interpolation = interpolation_between(basis.nodes, points);
    for (int power = 0; power <= degree; ++power) {
      for (int i = 0; i <= degree; ++i) {
        const double slope = power * std::pow(basis.nodes[i], std::max(power - 1, 0));
        EXPECT_NEAR(row_times_power(basis.derivative, i, basis, power), slope, 1e-13);
      }
      for (int i = 0; i < interpolation.rows(); ++i) {
        EXPECT_NEAR(row_times_power(interpolation, i, basis, power), std::pow(points[i], power),
                    1e-14);
      }
    }
  }
}

TEST(Space, IntegratesPolynomialsOverTheBox) {
  for_each_space([](const Space& space) {
    const Box& box = space.mesh().box();
    const int power = 2 * space.degree() - 1;
    double exact = 1;
    for (int axis = 0; axis < box.dimension; ++axis) exact *= box.size[axis] / (power + 1);
    const Field field = sampled(space, [&](const Point& x) {
      double product = 1;
      for (int axis = 0; axis < box.dimension; ++axis) {
        product *= std::pow((x[axis] - box.origin[axis]) / box.size[axis], power);
      }
      return product;
    });
    EXPECT_NEAR(integrals_of(field)[0] / exact, 1, 1e-13);
    const Field two = sampled(space, [](const Point& /*x*/) { return 2.0; });
    EXPECT_NEAR(inner_product(field, two) / exact, 2, 1e-13);
  });
}

TEST(Field, PetscSeesItsValuesAndEveryChange) {
  for_each_space([](const Space& space) {
    Field field = random_field(space, 2, 1);
    for (int change = 0; change < 2; ++change) {
      double norm = 0;
      check(VecNorm(field.vec(), NORM_2, &norm));
      EXPECT_NEAR(norm * norm / sum_of_products(field, field), 1, 1e-13);
      field.add(1, random_field(space, 2, 2));
    }
  });
}

TEST(Field, FillingVacantLanesChangesNoIntegral) {
  for_each_space([](const Space& space) {
    Field field = random_field(space, 3, 1);
    const std::vector<double> before = integrals_of(field);
    field.fill_vacant_lanes();
    EXPECT_EQ(integrals_of(field), before);
  });
}

}  // namespace
}  // namespace igrad::test
