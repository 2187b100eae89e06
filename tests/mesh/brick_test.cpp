#include "mesh/brick.hpp"

#include <gmock/gmock.h>

#include <random>
#include <sstream>

namespace igrad {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(Brick, TakesOutThePowerOfTwoThatAllCountsShare) {
  EXPECT_THAT(brick_of({2, {40, 48, 1}}).trees, ElementsAre(5, 6, 1));
  EXPECT_EQ(brick_of({2, {40, 48, 1}}).level, 3);
  EXPECT_THAT(brick_of({3, {64, 64, 64}}).trees, ElementsAre(1, 1, 1));
  EXPECT_THAT(brick_of({3, {64, 64, 1}}).trees, ElementsAre(64, 64, 1));
  EXPECT_THAT(brick_of({1, {64, 1, 1}}).trees, ElementsAre(64, 1, 1));
  EXPECT_THAT(brick_of({2, {4096, 4096, 1}}).trees, ElementsAre(4, 4, 1));
}

TEST(Brick, WarnsOfCostlyTreesOnly) {
  EXPECT_FALSE(costly_trees_warning({3, {512, 512, 512}}));
  EXPECT_FALSE(costly_trees_warning({2, {81, 81, 1}}));
  EXPECT_THAT(costly_trees_warning({3, {63, 63, 63}}).value_or(""),
              AllOf(HasSubstr("250047 trees"), HasSubstr("[64, 64, 64]")));
  EXPECT_THAT(costly_trees_warning({1, {1 << 20, 1, 1}}).value_or(""), HasSubstr("1D"));
}

TEST(Brick, TheSuggestedCountsAreCloseAndDrawNoWarning) {
  std::mt19937 random(5);
  for (int trial = 0; trial < 100; ++trial) {
    Box box{.dimension = 2 + trial % 2};
    for (int axis = 0; axis < box.dimension; ++axis) {
      box.cells[axis] = static_cast<int>(401 + 2 * (random() % 500));
    }
    const std::string warning = costly_trees_warning(box).value();
    std::istringstream counts(warning.substr(warning.rfind('[')));
    Box suggested = box;
    for (int axis = 0; axis < box.dimension; ++axis) {
      counts.ignore() >> suggested.cells[axis];
      EXPECT_NEAR(suggested.cells[axis], box.cells[axis], 0.1 * box.cells[axis]) << warning;
    }
    EXPECT_FALSE(costly_trees_warning(suggested)) << warning;
  }
}

}  // namespace
}  // namespace igrad
