#include "elliptic/sip_operator.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "support/fields.hpp"
#include "support/meshes.hpp"

namespace igrad::test {
namespace {

Field applied(const SipOperator& sip, const Field& x) {
  Field result(x.space(), 1);
  sip.apply(x.view(), result.view());
  return result;
}

/// The density jumps by factors of up to 10^4 from node to node.
void for_each_operator(const std::function<void(const SipOperator&, const Space&)>& work) {
  for_each_space([&](const Space& space) {
    Field density = random_field(space, 1, 1);
    for (Pack& pack : density.packs()) {
      for (int lane = 0; lane < lane_count; ++lane) pack[lane] = std::pow(100, pack[lane]);
    }
    density.fill_vacant_lanes();
    SipOperator sip(space, 0.3);
    sip.set_density(density);
    work(sip, space);
  });
}

/// x . (the operator without its derivatives) x.
double mass_form(const SipOperator& sip, const Field& x) {
  Field weighted(x.space(), 1);
  for (std::size_t i = 0; i < x.packs().size(); ++i) {
    weighted.packs()[i] = x.packs()[i] * sip.inverse_density().packs()[i];
  }
  return inner_product(x, weighted) / x.space().unit_mass();
}

TEST(SipOperator, IsSymmetric) {
  for_each_operator([](const SipOperator& sip, const Space& space) {
    const Field x = random_field(space, 1, 2);
    const Field y = random_field(space, 1, 3);
    EXPECT_NEAR(sum_of_products(y, applied(sip, x)), sum_of_products(x, applied(sip, y)),
                1e-14 * sum_of_products(x, applied(sip, x)));
  });
}

// Steepest descent on the form leads towards any direction in which the penalty is too weak.
TEST(SipOperator, DiffusionIsPositiveForAnyDensity) {
  for_each_operator([](const SipOperator& sip, const Space& space) {
    Field diagonal(space, 1);
    sip.diagonal(diagonal.view());
    diagonal.fill_vacant_lanes();
    Field x = random_field(space, 1, 2);
    Field direction(space, 1);
    for (int sweep = 0; sweep < 20; ++sweep) {
      const Field product = applied(sip, x);
      EXPECT_GT(sum_of_products(x, product), (1 - 1e-9) * mass_form(sip, x));
      for (std::size_t i = 0; i < x.packs().size(); ++i) {
        direction.packs()[i] = product.packs()[i] / diagonal.packs()[i];
      }
      const double curvature = sum_of_products(direction, applied(sip, direction));
      x.add(-0.9 * sum_of_products(direction, product) / curvature, direction);
    }
  });
}

TEST(SipOperator, ConstantsDoNotDiffuse) {
  for_each_operator([](const SipOperator& sip, const Space& space) {
    const Field one = sampled(space, [](const Point& /*x*/) { return 1.0; });
    const Field x = random_field(space, 1, 2);
    EXPECT_NEAR(sum_of_products(one, applied(sip, x)),
                inner_product(x, sip.inverse_density()) / space.unit_mass(),
                1e-14 * sum_of_products(x, applied(sip, x)));
  });
}

TEST(SipOperator, DiagonalIsThatOfItsMatrix) {
  for_each_operator([](const SipOperator& sip, const Space& space) {
    Field diagonal(space, 1);
    sip.diagonal(diagonal.view());
    const Box& box = space.mesh().box();
    if (*std::min_element(box.cells.begin(), box.cells.begin() + box.dimension) == 1 ||
        space.mesh().finest_level() > 0) {
      // The diagonal is not exact on mortars or where a cell meets itself, and need only be
      // positive.
      const Field positive = tabulated(space, 1, [&](int cell, int node, int /*component*/) {
        const BatchLane batch_lane = space.batching().batch_lanes[cell];
        return diagonal[batch_lane.batch][node][batch_lane.lane] > 0 ? 1 : 0;
      });
      EXPECT_EQ(sum_of_products(positive, positive), space.global_node_count());
      return;
    }
    std::mt19937 random(1);
    const int nodes = space.nodes_per_cell();
    for (int trial = 0; trial < 8; ++trial) {
      const auto chosen_cell = static_cast<int>(random() % space.mesh().global_cell_count());
      const int chosen_node = trial < 2 ? trial * (nodes - 1) : static_cast<int>(random() % nodes);
      const Field unit = tabulated(space, 1, [&](int cell, int node, int /*component*/) {
        return space.mesh().first_cell() + cell == chosen_cell && node == chosen_node ? 1 : 0;
      });
      EXPECT_NEAR(sum_of_products(unit, diagonal) / sum_of_products(unit, applied(sip, unit)), 1,
                  1e-12);
    }
  });
}

}  // namespace
}  // namespace igrad::test
