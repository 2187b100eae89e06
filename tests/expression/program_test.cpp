#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <random>

#include "formulas.hpp"

namespace igrad::test {
namespace {

Inputs forward_gradient(const Expression& expression, const Inputs& inputs) {
  Program program({expression});
  Inputs gradient = {};
  for (std::size_t i = 0; i < gradient.size(); ++i) {
    Inputs direction = {};
    direction[i] = 1;
    const Points tangents = point_at(direction);
    program.push_forward(point_at(inputs), tangents.parameters, tangents.variables,
                         std::array{&gradient[i]});
  }
  return gradient;
}

Inputs reverse_gradient(const Expression& expression, const Inputs& inputs, double seed = 1) {
  Inputs gradient = {0, 0, NAN, NAN};
  Program({expression})
      .pull_back(point_at(inputs), std::array<const double*, 1>{&seed}, {gradient.data(), 2},
                 {&gradient[2], &gradient[3]});
  return gradient;
}

TEST(Derivatives, BothModesMatchCentralDifferences) {
  std::mt19937 generator(1);
  std::uniform_real_distribution<double> draw(0.3, 1.1);
  for (const char* text :
       {"A*x - B/y + x/A", "-x^3 + y^-2 + A^7", "x^A + B^y + y^2.5 + A^B", "sin(A*x)*cos(B + y)",
        "tan(x*B)", "atan2(x - A, y*B)", "exp(A*x*t) + expm1(y - B)", "log(A + x)*sqrt(B*y)",
        "tanh(x - A) + erf(y*B)", "expint(A*x) + expint(5*y)", "abs(x - A)*y",
        "min(x, A, y) + max(B, x)^2", "if(x < A and y > 0.5, x*B, y^2)",
        "floor(3*x)*A + round(B)*y", "sin(A*B)*t", "x", "A", "1"}) {
    const Expression expression = compile(text);
    for (int trial = 0; trial < 10; ++trial) {
      const Inputs inputs = {draw(generator), draw(generator), draw(generator), draw(generator)};
      const Inputs forward = forward_gradient(expression, inputs);
      const Inputs reverse = reverse_gradient(expression, inputs);
      for (std::size_t i = 0; i < inputs.size(); ++i) {
        Inputs above = inputs;
        Inputs below = inputs;
        above[i] += 1e-6;
        below[i] -= 1e-6;
        const double difference =
            (value_at(expression, above) - value_at(expression, below)) / 2e-6;
        EXPECT_NEAR(forward[i], difference, 1e-8 * (1 + std::abs(difference))) << text;
        EXPECT_NEAR(reverse[i], forward[i], 1e-14 * (1 + std::abs(difference))) << text;
      }
    }
  }
}

TEST(Derivatives, FollowTheConventionsAtSingularPoints) {
  struct Example {
    const char* text;
    Inputs inputs;
    Inputs gradient;
  };
  const std::vector<Example> examples = {
      {"abs(x) + abs(A)", {0, 0, 0, 0}, {0, 0, 0, 0}},
      {"min(x, A) + max(y, 3*B)", {1, 1, 1, 3}, {0.5, 1.5, 0.5, 0.5}},
      {"if(x > 0, A*log(x)/sqrt(x), B*y)", {1, 2, -1, 3}, {0, 3, 0, 2}},
      {"if(A == 0, x, x/A)", {0, 0, 1, 0}, {0, 0, 1, 0}},
      {"max(log(x), y)", {0, 0, 0, 1}, {0, 0, 0, 1}},
      {"sqrt(x^2 + y^2)", {0, 0, 0, 0}, {0, 0, 0, 0}},
      {"sqrt((x - A)^2 + (y - B)^2)", {0.3, 0.4, 0.3, 0.4}, {0, 0, 0, 0}},
      {"(x^2 + y^2)^0.75", {0, 0, 0, 0}, {0, 0, 0, 0}},
      {"atan2(y - B, x - A)", {0, 0, 0, 0}, {0, 0, 0, 0}},
      {"x^A", {2.5, 0, 0, 0}, {0, 0, 0, 0}},
      {"x^A", {1, 0, 0, 0}, {0, 0, 1, 0}},
      {"x^3 + y^-1 + A^40", {-1, 0, -2, -2}, {-40, 0, 12, -0.25}},
      {"sqrt(x) + y", {0, 0, 0, 0}, {0, 0, INFINITY, 1}}};
  for (const auto& [text, inputs, gradient] : examples) {
    EXPECT_EQ(forward_gradient(compile(text), inputs), gradient) << text;
    EXPECT_EQ(reverse_gradient(compile(text), inputs), gradient) << text;
  }
  EXPECT_EQ(reverse_gradient(compile("A*log(x)/y"), {1, 1, -1, 0}, 0), Inputs{});
  // The exponent has no derivative here, which must not spoil that of the base.
  EXPECT_EQ(forward_gradient(compile("x^A"), {2, 0, -3, 0})[2], -6);
  EXPECT_EQ(reverse_gradient(compile("x^A"), {2, 0, -3, 0})[2], -6);
}

TEST(Program, SteadyPartsChangeNoResult) {
  constexpr std::size_t count = 300;
  std::mt19937 generator(3);
  std::vector<double> x(count);
  std::vector<double> rho(count);
  for (double& value : x) value = std::uniform_real_distribution(0.1, 1.0)(generator);
  std::ranges::transform(x, rho.begin(), [](double value) { return 2 - value; });
  const std::array<double, 2> parameters = {0.7, -1.2};
  struct Example {
    const char* text;
    std::size_t parts;
    bool needs_coordinates;
  };
  for (const auto& [text, parts, needs_coordinates] :
       {Example{"sin(A*t)*exp(-x^2)", 1, false}, Example{"rho*cos(x) + t*log(B^2 + x)", 2, true},
        Example{"sqrt(x)", 1, false}, Example{"sin(x - t)*rho", 0, true}, Example{"A*t", 0, false},
        Example{"exp(x)*t + sin(exp(x))*rho*B", 2, false}}) {
    Program program({compile(text)});
    ASSERT_EQ(program.steady_part_count(), parts) << text;
    EXPECT_EQ(program.needs_coordinates(parts), needs_coordinates) << text;
    constexpr auto of_rho = static_cast<std::size_t>(Variable::rho);
    Points plain{parameters, 0, {x.data()}, count};
    plain.variables[of_rho] = rho.data();
    const auto results_of = [&](Program& own, const Points& points) {
      std::vector<double> all(3 * count + 2);
      own.push_forward(points, parameters, {}, std::array{all.data()});
      VariableArrays<double> by_variables = {};
      by_variables[of_rho] = &all[count];
      own.pull_back(points, std::array<const double*, 1>{x.data()}, {&all[3 * count], 2},
                    by_variables);
      for (const double time : {9.0, points.time, points.time}) {
        Points moved = points;
        moved.time = time;
        own.evaluate(moved, std::array{&all[2 * count]});
      }
      return all;
    };
    for (std::size_t given = 0; given <= parts; ++given) {
      std::vector<double> steady(given * count);
      program.evaluate_steady_parts(plain, steady);
      plain.time += 0.3;
      Points kept = plain;
      kept.steady_parts = steady;
      if (!program.needs_coordinates(given)) kept.variables[0] = nullptr;
      Program fresh({compile(text)});
      const std::vector<double> results = results_of(program, kept);
      std::vector<double> values(count);
      fresh.evaluate(plain, std::array{values.data()});
      EXPECT_TRUE(std::equal(values.begin(), values.end(), &results[2 * count])) << text;
      EXPECT_EQ(results, results_of(fresh, plain)) << text;
    }
  }
}

TEST(Program, BatchesAgreeWithSinglePoints) {
  const std::vector<Expression> expressions = {compile("sin(A*x)*exp(B*t*y) + A^2"), compile("A*B"),
                                               compile("x"), compile("x")};
  Program program(expressions);
  std::mt19937 generator(2);
  for (const std::size_t count : {1000, 0, 1, 7, 256, 257, 16}) {
    const auto draw = [&] {
      std::vector<double> values(count);
      for (double& value : values) value = std::uniform_real_distribution(-1.0, 1.0)(generator);
      return values;
    };
    const std::array<double, 2> parameters = {0.7, -1.2};
    const std::array<double, 2> direction = {0.4, 0.9};
    const auto x = draw();
    const auto y = draw();
    const auto x_tangent = draw();
    const std::array seeds = {draw(), draw(), draw(), draw()};
    auto values = seeds;
    auto tangents = seeds;
    auto x_gradient = draw();
    auto unused_gradient = draw();
    const auto pointers = [](auto& arrays) {
      return std::array{arrays[0].data(), arrays[1].data(), arrays[2].data(), arrays[3].data()};
    };
    const Points points{parameters, 0.5, {x.data(), y.data()}, count};
    std::array<double, 2> gradient = {10, 20};
    program.evaluate(points, pointers(values));
    program.push_forward(points, direction, {x_tangent.data()}, pointers(tangents));
    program.pull_back(points, pointers(seeds), gradient,
                      {x_gradient.data(), nullptr, unused_gradient.data()});

    double forward = 0;
    for (std::size_t k = 0; k < expressions.size(); ++k) {
      for (std::size_t i = 0; i < count; ++i) {
        ASSERT_EQ(values[k][i], value_at(expressions[k], {0.7, -1.2, x[i], y[i]}));
        forward += seeds[k][i] * tangents[k][i];
      }
    }
    const double reverse =
        std::inner_product(x_gradient.begin(), x_gradient.end(), x_tangent.begin(),
                           (gradient[0] - 10) * direction[0] + (gradient[1] - 20) * direction[1]);
    EXPECT_NEAR(forward, reverse, 1e-12) << count;
    EXPECT_EQ(unused_gradient, std::vector<double>(count, 0.0));
  }
}

TEST(Program, SkipsWhatCannotReachARequestedGradient) {
  // Evaluating either of the first two outputs would throw, since z has no values.
  Program program({compile("A*z"), compile("x*z"), compile("B*x^2")});
  const Inputs inputs = {1, 2, 3, 0};
  const double seed = 1;
  double x_gradient = 0;
  program.pull_back(point_at(inputs), std::array<const double*, 3>{&seed, nullptr, &seed}, {},
                    {&x_gradient});
  EXPECT_EQ(x_gradient, 12);
  EXPECT_THROW(program.evaluate(point_at(inputs), std::array<double*, 3>{&x_gradient}),
               std::logic_error);
}

}  // namespace
}  // namespace igrad::test
