#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <random>

#include "expression/bounds.hpp"
#include "expression/derivative.hpp"
#include "expression/folding.hpp"
#include "expression/formulas.hpp"
#include "expression/jumps.hpp"

namespace igrad {
namespace {

/// The values of A and of the array c.
const std::vector<double> array_parameters = {0.9, 0.3, -1.2, 2, 0.7, -0.4, 1.5, 0.1};
const std::vector<std::string> curve_names = {"linear", "spline", "bernstein"};

Expression with_array(const std::string& text, const test::Definitions& definitions = {},
                      int count = 7) {
  Names names;
  names.add_parameter("A", "A");
  names.add_array("c", count, "c");
  for (const auto& [signature, body] : definitions) names.define(signature, {signature, body});
  return Scope(std::move(names)).expand({"key", text}, {.space = true, .time = true});
}

double array_value(const Expression& expression, double x,
                   const std::vector<double>& parameters = array_parameters) {
  PointEvaluator evaluator(expression, parameters);
  InputPoint point = {x};
  point.back() = 0.37;
  return evaluator(point);
}

TEST(Arrays, HaveEntriesSumsAndSizes) {
  const auto value = [](const std::string& text, const test::Definitions& definitions = {}) {
    return array_value(with_array(text, definitions), 0.5);
  };
  EXPECT_EQ(value("c[0] - c[size(c) - 1]"), 0.3 - 0.1);
  EXPECT_EQ(value("-c[2]^2"), -4);
  EXPECT_DOUBLE_EQ(value("sum(i, 3, c[2*i]*x^i)"), 0.3 + 1 - 0.1);
  EXPECT_EQ(value("sum(i, 0, c[99]) + 1"), 1);
  EXPECT_EQ(value("sum(i, 4, sum(j, i, i*j))"), 2 + 9);
  EXPECT_EQ(value("sum(x, 4, sum(x, x, x) + x) + x"), 4 + 6 + 0.5);
  EXPECT_EQ(value("last(c)", {{"last(a)", "a[size(a) - 1]"}}), 0.1);
  EXPECT_EQ(value("f(10)", {{"f(i)", "i + sum(i, 3, g)"}, {"g", "i"}, {"i", "100"}}), 310);
}

TEST(Arrays, YieldTheirFunctionsNamesToTheCase) {
  const test::Definitions own = {
      {"sum(a, b, d)", "a + b + d"}, {"linear(a)", "2*a"}, {"size", "5"}, {"spline", "3"}};
  EXPECT_EQ(array_value(with_array("sum(x, 2, linear(4)) + size*size(c) + spline", own), 1), 49);
}

TEST(Arrays, AreRefusedWhereTheyMakeNoSense) {
  const auto refusal = [](const std::string& text, int count = 7) -> std::string {
    try {
      with_array(text, {}, count);
    } catch (const Error& error) {
      return error.what();
    }
    return "accepted";
  };
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"c[7]", "from 0 to 6, but is 7"},
      {"c[-1]", "but is -1"},
      {"c[0.5]", "but is 0.5"},
      {"c[0/0]", "whole number"},
      {"c[A]", "must be a constant"},
      {"c[c]", "is an array"},
      {"c", "is an array"},
      {"2*c", "is an array"},
      {"sin(c)", "is an array"},
      {"sum(i, 2, c)", "is an array"},
      {"linear(c, c)", "is an array"},
      {"c(1)", "with [ ]"},
      {"A[0]", "'A' is not an array"},
      {"spline(A, x)", "first argument of 'spline'"},
      {"c[0", "never closed"},
      {"c[0][1]", "unexpected '['"},
      {"1]", "has no '['"},
      {"sum(c)", "a name, a count and a term"},
      {"sum(i + 1, 2, i)", "a name, a count and a term"},
      {"sum(i, A, i)", "must be a constant"},
      {"sum(i, i, 1)", "unknown name 'i'"},
      {"sum(i, 1e5, sum(j, 1e5, 1))", "exceed"}};
  for (const auto& [text, cause] : cases) EXPECT_THAT(refusal(text), testing::HasSubstr(cause));
  EXPECT_THAT(refusal("spline(c, x)", 3), testing::HasSubstr("at least 4"));
  EXPECT_THAT(refusal("linear(c, x)", 1), testing::HasSubstr("at least 2"));
  EXPECT_THAT(refusal("bernstein(c, x)", 1001), testing::HasSubstr("at most 1000"));
}

TEST(Curves, KeepTheirEndValuesAndConstants) {
  for (const std::string& name : curve_names) {
    const Expression curve = with_array(name + "(c, x)");
    for (const double x : {-3.0, -1e-16, 0.0}) EXPECT_EQ(array_value(curve, x), 0.3) << name;
    for (const double x : {1.0, 1 + 3e-16, 1e300}) EXPECT_EQ(array_value(curve, x), 0.1) << name;
    EXPECT_TRUE(std::isnan(array_value(curve, std::nan("")))) << name;
    for (int i = 0; i < 50; ++i) EXPECT_EQ(array_value(curve, i / 49.0, std::vector(8, 0.3)), 0.3);

    const Expression slope =
        Differentiation(with_array(name + "(c, x + A - 0.9)")).by(std::array{0});
    EXPECT_NEAR(array_value(slope, 1 + 1e-15), array_value(slope, 1 - 1e-9), 1e-6) << name;
    EXPECT_EQ(array_value(slope, 1.01), 0) << name;
    EXPECT_EQ(array_value(with_fixed(with_array(name + "(c, A)"), {{0, 1}}), 0), 0.1);
  }
}

TEST(Curves, HaveTheDerivativesOfTheirDifferences) {
  constexpr std::size_t count = 301;  // More than a chunk.
  constexpr double step = 1e-6;
  std::vector<double> x(count);
  std::vector<double> seeds(count);
  for (std::size_t i = 0; i < count; ++i) {
    x[i] = -0.1013 + 0.00431 * static_cast<double>(i);
    seeds[i] = std::cos(7 * x[i]);
  }
  for (const std::string& name : curve_names) {
    const Expression whole =
        with_array("f(A*x)*f(A*t) + c[2]*f(0.61)", {{"f(s)", name + "(c, s)"}});
    // A symbolic derivative holds the curves' slopes.
    for (const Expression& expression : {whole, Differentiation(whole).by(std::array{0})}) {
      Program program({expression});
      const auto points_at = [&](const std::vector<double>& parameters, const double* places) {
        return Points{.parameters = parameters, .time = 0.4, .variables = {places}, .count = count};
      };
      std::vector<double> values(count);
      const auto weighted = [&] {
        return std::inner_product(values.begin(), values.end(), seeds.begin(), 0.0);
      };
      // One program serves all calls, so a value that it wrongly kept would show.
      const auto moved = [&](std::size_t parameter, double by) {
        std::vector<double> parameters = array_parameters;
        parameters[parameter] += by;
        program.evaluate(points_at(parameters, x.data()), std::array{values.data()});
        return weighted();
      };
      const Points points = points_at(array_parameters, x.data());
      std::vector<double> gradient(array_parameters.size());
      std::vector<double> by_x(count);
      program.pull_back(points, std::array<const double*, 1>{seeds.data()}, gradient,
                        {by_x.data()});
      for (std::size_t k = 0; k < gradient.size(); ++k) {
        const double tolerance = 1 + std::abs(gradient[k]);
        EXPECT_NEAR(gradient[k], (moved(k, step) - moved(k, -step)) / (2 * step), 1e-6 * tolerance)
            << name << k;
        std::vector<double> direction(gradient.size());
        direction[k] = 1;
        program.push_forward(points, direction, {}, std::array{values.data()});
        EXPECT_NEAR(gradient[k], weighted(), 1e-12 * tolerance) << name << k;
      }
      program.push_forward(points, {}, {seeds.data()}, std::array{values.data()});
      for (std::size_t i = 0; i < count; ++i) {
        EXPECT_NEAR(by_x[i], values[i], 1e-12 * (1 + std::abs(by_x[i])));
        const auto at = [&](double place) {
          program.evaluate({.parameters = array_parameters, .time = 0.4, .variables = {&place}},
                           std::array{values.data()});
          return values[0];
        };
        if (i == 0) continue;
        EXPECT_NEAR(by_x[i], seeds[i] * (at(x[i] + step) - at(x[i] - step)) / (2 * step),
                    1e-6 * (1 + std::abs(by_x[i])));
      }
    }
  }
}

TEST(Curves, LieWithinBoundsThatCloseIn) {
  std::mt19937 random(1);
  const auto draw = [&] { return std::uniform_real_distribution<double>(0, 1)(random); };
  std::vector<double> parameters(31);
  std::ranges::generate(parameters, draw);
  parameters[0] = 1;
  for (const std::string& name : curve_names) {
    const Expression curve = with_array(name + "(c, A*x)", {}, 30);
    for (const Expression& expression : {curve, Differentiation(curve).by(std::array{0})}) {
      BoundsOf bounds_of(expression, parameters);
      for (int trial = 0; trial < 200; ++trial) {
        const double low = 1.4 * draw() - 0.2;
        const double high = low + std::pow(draw(), 3);
        const Bounds bounds = bounds_of({Bounds{low, high}});
        for (int i = 0; i <= 20; ++i) {
          const double value = array_value(expression, std::lerp(low, high, i / 20.0), parameters);
          ASSERT_TRUE(value >= bounds.low - 1e-12 && value <= bounds.high + 1e-12) << name << low;
        }
        EXPECT_LT(bounds_of({Bounds{low, low + 1e-9}}).width(), 1e-4) << name << low;
      }
    }
  }
}

TEST(Curves, AreContinuousButCanMoveAJump) {
  const Region domain = {Bounds{0, 1}, Bounds{-2, 2}, {}, Bounds{0, 1}};
  std::vector<bool> requested(array_parameters.size(), true);
  for (const std::string& name : curve_names)
    EXPECT_FALSE(find_jump(with_array(name + "(c, A*x - t)"), domain, array_parameters, requested));
  requested.assign(requested.size(), false);
  requested[3] = true;
  const auto jump = find_jump(with_array("y < spline(c, x)"), domain, array_parameters, requested);
  ASSERT_TRUE(jump);
  EXPECT_THAT(jump->parameters, testing::ElementsAre(3));
}

}  // namespace
}  // namespace igrad
