#include "dg/transfer.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "base/parallel.hpp"
#include "support/fields.hpp"
#include "support/meshes.hpp"

namespace igrad::test {
namespace {

/// Each rank lists some of the same random splits, down to level 3.
std::shared_ptr<const Mesh> random_mesh(MPI_Comm comm, const Box& box, int seed) {
  std::mt19937 random(seed);
  std::vector<Quadrant> splits;
  for (int i = 0; i < seed % 4; ++i) {
    Quadrant split{.level = static_cast<int>(random() % 3)};
    for (int axis = 0; axis < box.dimension; ++axis) {
      split.index[axis] = static_cast<int>(random() % (box.cells[axis] << split.level));
    }
    if (i % size_of(comm) == rank_in(comm)) splits.push_back(split);
  }
  return std::make_shared<Mesh>(comm, box, splits);
}

const std::array<Box, 3> boxes = {
    {{2, {1, 1, 1}}, {2, {6, 4, 1}, {2, 1, 1}}, {3, {3, 1, 2}, {1, 0.5, 2}}}};

void for_each_pair(const std::function<void(const Space&, const Space&)>& work) {
  for (const Box& box : boxes) {
    for (int seed = 0; seed < 6; ++seed) {
      SCOPED_TRACE(testing::Message() << box.dimension << "D, seed " << seed);
      const int degree = box.dimension == 3 ? usual_degree() : 1 + seed;
      work(Space(random_mesh(MPI_COMM_WORLD, box, seed), degree),
           Space(random_mesh(MPI_COMM_WORLD, box, 5 * seed + 3), degree));
    }
  }
}

TEST(RefinedMesh, IsTheSameOnAnyRanksAndFollowsFromItsSplits) {
  for (const Box& box : boxes) {
    for (int seed = 0; seed < 12; ++seed) {
      const auto mesh = random_mesh(MPI_COMM_WORLD, box, seed);
      const auto whole = random_mesh(MPI_COMM_SELF, box, seed);
      ASSERT_EQ(mesh->global_cell_count(), whole->global_cell_count());
      for (int cell = 0; cell < std::ssize(mesh->cells()); ++cell) {
        EXPECT_TRUE(Quadrant(mesh->cells()[cell]) == whole->cells()[mesh->first_cell() + cell]);
      }
      EXPECT_TRUE(Mesh(MPI_COMM_WORLD, box, mesh->splits()).has_cells_of(*mesh));
      EXPECT_EQ(Mesh(MPI_COMM_WORLD, box).has_cells_of(*mesh), seed % 4 == 0);
    }
  }
}

TEST(Transfer, KeepsPolynomials) {
  for_each_pair([](const Space& from, const Space& to) {
    const auto polynomial = [&](const Point& x) {
      return std::pow((x[0] - 0.7) * (0.4 - x[1]) * (1 - x[2]), from.degree()) + x[0];
    };
    const Field moved = Transfer(from, to)(sampled(from, polynomial));
    EXPECT_LT(largest(difference(moved, sampled(to, polynomial))), 1e-13);
  });
}

TEST(Transfer, KeepsIntegralsAndHasItsAdjoint) {
  for_each_pair([](const Space& from, const Space& to) {
    const Field x = random_field(from, 2, 1);
    const Field y = random_field(to, 2, 2);
    const Field moved = Transfer(from, to)(x);
    EXPECT_NEAR(integrals_of(moved)[1], integrals_of(x)[1], 1e-14);
    EXPECT_NEAR(inner_product(y, moved),
                inner_product(Transfer(to, from)(y, Transfer::Kind::adjoint), x), 1e-14);
  });
}

}  // namespace
}  // namespace igrad::test
