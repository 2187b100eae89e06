// The initial state on curved cells: its values, its totals and its derivatives.

#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "base/error.hpp"
#include "case/differentiable.hpp"
#include "problem/initial/initial_state.hpp"
#include "problem/initial/initial_warnings.hpp"
#include "problem/signals/signal_scales.hpp"
#include "state/shape.hpp"
#include "support/fields.hpp"
#include "support/test_cases.hpp"

namespace igrad::test {
namespace {

using Keys = std::vector<std::string>;

/// Gas at rest between walls, unless the keys say otherwise.
Case case_with(int dimension, const Keys& keys) {
  std::string text = "time.end = 1\nigr.scheme = 'robust'\ninitial = {density = 1, pressure = 1}\n";
  text += fmt::format("mesh.degree = {}\n", usual_degree());
  for (const char axis : std::string("xyz", dimension))
    text += fmt::format("boundary.{0}_low = 'wall'\nboundary.{0}_high = 'wall'\n", axis);
  return load_case(text, "case.toml", keys);
}

Space space_of(const Case& setup, const std::vector<Quadrant>& splits = {}) {
  return space_for(setup, std::make_shared<Mesh>(MPI_COMM_WORLD, setup.box, splits));
}

void expect_exact_derivatives(const Case& setup, const std::vector<Quadrant>& splits = {}) {
  const Space space = space_of(setup, splits);
  const Field seeds = random_field(space, setup.box.dimension + 2, 1);
  ParameterVector share(setup);
  std::optional<ShapeGradient> shape;
  if (setup.map) shape.emplace(setup, Field(space, space.metrics().layout().count()), share);
  pull_back_initial_state(setup, seeds, share, shape ? &shape->by_positions() : nullptr);
  if (shape) shape->pull_back(share);
  const std::vector<double> gradient = total_gradient(MPI_COMM_WORLD, setup, share);

  for (const int parameter : all_parameters(setup)) {
    SCOPED_TRACE(setup.parameter_names[parameter]);
    const Field tangent = initial_tangent(setup, space, direction_of(setup, parameter));
    EXPECT_NEAR(gradient[parameter], inner_product(seeds, tangent), 1e-10 * l2_norm(tangent));
    constexpr double step = 1e-7;
    Field error(space, seeds.components());
    error.copy_from(tangent);
    for (const double sign : {-1, 1}) {
      Case moved = setup;
      moved.parameter_values[parameter] += sign * step;
      error.add(-sign / (2 * step), initial_state(moved, space));
    }
    EXPECT_LT(l2_norm(error), 1e-5 * l2_norm(tangent));
  }
}

TEST(MappedInitialState, HasExactDerivativesInADuct) {
  expect_exact_derivatives(case_with(
      1, {"parameters={a=0.3, b=0.5, place=0.43, width=0.05}", "mesh.cells=[12]",
          "mesh.map=['xi + a*xi^2']", "mesh.area='1 + b*sin(2*x)'", "initial.smoothing='width'",
          "initial.density='if(x < place, 2 + x, 1)'", "initial.velocity=['0.3 + 0.1*x']"}));
}

TEST(PlainInitialState, HasExactDerivativesWhereJumpsCross) {
  expect_exact_derivatives(
      case_with(2, {"parameters={place=0.43, radius=0.3}", "mesh.cells=[3, 3]",
                    "initial.density='1 + (x + y/3 < place) * ((x - 0.5)^2 + y^2 < radius^2)'"}));
}

TEST(MappedInitialState, CountsTheMotionOfAJumpOnAFaceOnce) {
  for (const char* place : {"0.3", "0.5", "0.7"}) {
    expect_exact_derivatives(
        case_with(1, {fmt::format("parameters={{length=1, place={}}}", place), "mesh.cells=[10]",
                      "mesh.map=['length*xi']", "initial.density='if(x < place, 2, 1)'"}));
  }
}

TEST(MappedInitialState, HasExactDerivativesBesideAnAxisAndHangingFaces) {
  expect_exact_derivatives(
      case_with(
          2, {"parameters={a=1.1, radius=0.43}", "mesh.cells=[4, 3]", "mesh.symmetry='cylindrical'",
              "mesh.map=['(1 + eta)*sin(xi*pi/2)', '-(a + eta)*cos(xi*pi/2)']",
              "initial.pressure='if(x^2 + (y + 1.4)^2 < radius^2, 3, 1 + 0.1*x)'",
              "initial.velocity=[0, 1]"}),
      {{{0, 0, 0}, 0}});
}

TEST(MappedInitialState, HasExactDerivativesAtASolid) {
  expect_exact_derivatives(case_with(
      2, {"parameters={a=0.1}", "mesh.cells=[4, 4]", "mesh.solid='xi > 0.5 and eta < 0.5'",
          "mesh.map=['xi + a*sin(3*eta)', 'eta + a*xi^2']", "initial.velocity=[1, 0.2]"}));
}

TEST(MappedInitialState, HasExactDerivativesIn3D) {
  expect_exact_derivatives(
      case_with(3, {"parameters={a=0.1}", "mesh.cells=[2, 2, 1]", "initial.velocity=[1, 0.2, 0.4]",
                    "mesh.map=['xi + a*sin(2*eta*zeta)', 'eta + a*xi^2', 'zeta + a*xi*eta']",
                    "initial.density='1 + 0.1*x*y + 0.1*z'"}));
}

TEST(MappedInitialState, TakesTheNodesOwnPositionsWithoutSmoothing) {
  const Case setup = case_with(
      2, {"parameters={a=0.3}", "mesh.cells=[3, 5]", "mesh.map=['xi*(1 + a*eta)', '0.7*eta']",
          "initial.density='1 + x^2 + sqrt(y*(0.7 - y))'"});
  const Space space = space_of(setup);
  const Field expected = tabulated(space, 4, [&](int cell, int node, int component) {
    const Point x = space.position(cell, node);
    return std::array{1 + x[0] * x[0] + std::sqrt(x[1] * (0.7 - x[1])), 0.0, 0.0, 2.5}[component];
  });
  EXPECT_LT(largest(difference(initial_state(setup, space), expected)), 1e-14);
  expect_exact_derivatives(setup, {{{1, 1, 0}, 0}});
}

TEST(MappedInitialState, TurnsWithABox) {
  const auto turned_by = [](double angle, Keys keys) {
    keys.insert(keys.end(),
                {"mesh.cells=[5, 5]", "parameters={place=0.43}",
                 fmt::format("definitions={{c={}, s={}}}", std::cos(angle), std::sin(angle)),
                 "initial.density='if(c*x + s*y < place, 2, 1)'",
                 "initial.velocity=['0.5*c - 0.2*s', '0.5*s + 0.2*c']"});
    return case_with(2, keys);
  };
  constexpr double angle = 0.6;
  const Case plain = turned_by(0, {});
  const Case turned = turned_by(angle, {"mesh.map=['c*xi - s*eta', 's*xi + c*eta']"});
  const Space plain_space = space_of(plain);
  const Space space = space_of(turned);
  const auto distance = [&](const Field& field, const Field& of_plain) {
    std::vector<double> q(4 * static_cast<std::size_t>(space.nodes_per_cell()));
    return largest(difference(
        field, tabulated(space, 4, [&](int cell, int node, int component) {
          of_plain.read_cell(cell, q);
          const auto at = [&](int c) { return q[c * space.nodes_per_cell() + node]; };
          return std::array{at(0), std::cos(angle) * at(1) - std::sin(angle) * at(2),
                            std::sin(angle) * at(1) + std::cos(angle) * at(2), at(3)}[component];
        })));
  };
  EXPECT_LT(distance(initial_state(turned, space), initial_state(plain, plain_space)), 1e-9);
  EXPECT_LT(distance(initial_tangent(turned, space, direction_of(turned, 0)),
                     initial_tangent(plain, plain_space, direction_of(plain, 0))),
            1e-9);
}

TEST(MappedInitialState, KeepsAStreamAlongStraightWalls) {
  const Keys keys = {"mesh.cells=[5, 5]", "boundary.x_low='outflow'", "boundary.x_high='outflow'",
                     "mesh.map=['xi', 'eta + xi/2 + 0.1*sin(pi*eta)*sin(5*xi)']",
                     "initial.velocity=[2, 1]"};
  const Case sharp = case_with(2, keys);
  EXPECT_EQ(sharp.smoothing.constant(), 0);
  EXPECT_TRUE(case_with(2, {keys[0], keys[1], keys[2], keys[3], "initial.velocity=[2, 0]"})
                  .follows_initial_jumps());
  const Space space = space_of(sharp);
  const Field smoothed = initial_state(overridden(sharp, {"initial.smoothing='h'"}), space);
  EXPECT_LT(largest(difference(smoothed, initial_state(sharp, space))), 1e-12);
}

TEST(MappedInitialState, RestoresSlopesToFourthOrder) {
  const auto error_with = [](int cells) {
    const Case setup = case_with(1, {fmt::format("mesh.cells=[{}]", cells), "mesh.map=['exp(xi)']",
                                     "mesh.area='x^2'", "initial.density='x + (xi < 0.01)'"});
    const Space space = space_of(setup);
    const Field state = initial_state(setup, space);
    std::vector<double> q(state.view().batch_size);
    return largest(tabulated(space, 1, [&](int cell, int node, int /*component*/) {
      state.read_cell(cell, q);
      const double x = space.position(cell, node)[0];
      return std::abs(std::log(x) - 0.5) < 0.1 ? q[node] - x : 0;
    }));
  };
  EXPECT_LT(error_with(48), error_with(24) / 7);
}

/// The mass above that of gas of density 1.
double excess_mass(const Case& setup) {
  const Space space = space_of(setup);
  const Field state = initial_state(setup, space);
  EXPECT_EQ(totals_warning(setup, state), std::nullopt);
  return statistics_of(setup, state).totals[0] - volume_of(space);
}

TEST(MappedInitialState, KeepsTheMassOfACharge) {
  for (const double radius : {0.01, 0.03, 0.1}) {
    SCOPED_TRACE(radius);
    const double ball = 4 * std::numbers::pi / 3 * std::pow(radius, 3);
    const std::string size = fmt::format("definitions.R={}", radius);
    EXPECT_NEAR(
        excess_mass(case_with(1, {size, "mesh.cells=[32]", "mesh.symmetry='spherical'",
                                  "mesh.map=['(xi + xi^2)/2']", "initial.density='1 + (x < R)'"})) /
            ball,
        1, 1e-2);
    EXPECT_NEAR(
        excess_mass(case_with(2, {size, "mesh.cells=[32, 12]", "mesh.symmetry='cylindrical'",
                                  "mesh.map=['(1 + eta)*sin(xi*pi)', '(1 + eta)*cos(xi*pi)']",
                                  "initial.density='1 + (x^2 + (y + 1.5)^2 < R^2)'"})) /
            ball,
        1, 1e-3);
  }
}

TEST(MappedInitialState, WarnsOfAChargeThatTheNodesMiss) {
  const Case setup = case_with(1, {"mesh.cells=[8]", "mesh.map=['xi + xi^2']", "mesh.area='1 + x'",
                                   "initial.density='1 + exp(-((x - 0.9)/0.01)^2)'"});
  const Space space = space_of(setup);
  EXPECT_NE(totals_warning(setup, initial_state(setup, space)).value_or("").find("of its mass"),
            std::string::npos);
}

std::string refusal_of(const Keys& keys) {
  const Case setup = case_with(1, keys);
  try {
    require_differentiable(setup, all_parameters(setup));
  } catch (const Error& error) {
    return error.what();
  }
  return missed_jump_warning(setup).value_or("");
}

TEST(MappedInitialState, NamesTheJumpsThatDerivativesMiss) {
  const std::string stretched = "mesh.map=['xi + a*xi^2']";
  const std::vector<std::pair<Keys, std::string>> cases = {
      {{stretched, "forcing.energy='x < 0.5'"}, "write the jump in xi"},
      {{stretched, "forcing.energy='xi < 0.5'"}, ""},
      {{stretched, "initial.density='1 + (x < 0.5)'"}, ""},
      {{stretched, "initial.density='1 + (x < 0.5)'", "initial.smoothing=0"}, "in xi"},
      {{"mesh.area='1 + a*x'", "forcing.energy='x < 0.5'"}, "the nodes' motion"},
      {{"mesh.map=['if(xi < 0.5, xi, xi + a*(xi - 0.5)) + a*abs(xi - 0.25)']"}, ""},
      {{"mesh.map=['xi + 0.01*(xi > a)']"}, "mesh.map: the expression has a jump"},
      {{stretched, "mesh.symmetry='spherical'", "initial.smoothing='a'"}, "width is not"}};
  for (auto [keys, expected] : cases) {
    keys.insert(keys.end(), {"mesh.cells=[8]", "parameters.a=0.3"});
    const std::string message = refusal_of(keys);
    EXPECT_TRUE(expected.empty() ? message.empty() : message.find(expected) != std::string::npos)
        << keys[1] << ": " << message;
  }
}

TEST(MappedInitialState, WarnsOfAMapWithMoreEntriesThanNodes) {
  const Case setup =
      case_with(1, {"mesh.cells=[2]", "mesh.size=[4]", "mesh.map=['xi + linear(c, xi/4)']",
                    fmt::format("parameters.c=[{}]", fmt::join(std::vector<int>(41), ","))});
  EXPECT_NE(SignalScales(setup).warnings(space_of(setup)).at(0).find("'c' lie 0.1 apart"),
            std::string::npos);
}

}  // namespace
}  // namespace igrad::test
