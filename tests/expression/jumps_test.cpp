#include "expression/jumps.hpp"

#include <gtest/gtest.h>

#include <random>

#include "formulas.hpp"

namespace igrad::test {
namespace {

using Cause = Jump::Cause;

/// Searches the unit cube for t from 0 to 1. Only the parameter A is requested.
std::optional<Cause> cause_of(const std::string& text, double a, const Point& origin = {}) {
  const Definitions definitions = {{"wrap(d)", "d - round(d)"},
                                   {"r2", "(x - A)^2 + (y - B)^2 + (z - 0.7)^2"},
                                   {"near(d)", "abs(d) < 0.002"}};
  const auto jump =
      find_jump(compile(text, definitions), region_of({.dimension = 3, .origin = origin}, {0, 1}),
                std::array{a, 0.6}, {true, false});
  return jump ? std::optional(jump->cause) : std::nullopt;
}

void expect_for_any_parameter(std::optional<Cause> cause,
                              std::initializer_list<const char*> texts) {
  std::mt19937 generator(3);
  for (const char* text : texts) {
    for (int trial = 0; trial < 3; ++trial) {
      const double a = std::uniform_real_distribution(0.1, 0.9)(generator);
      EXPECT_EQ(cause_of(text, a), cause) << text << " at A = " << a;
    }
  }
}

TEST(Jumps, FindsThoseThatAParameterMoves) {
  expect_for_any_parameter(
      Cause::parameter,
      {"if(x < A, 1, 0.1)", "floor(x + A)", "wrap(x - A)", "1 + (x > A)", "if(t < A, sin(x), 0)",
       "p*(x < A)", "if(x < A, 1e5 + 1, 1e5)", "1e-20*(x < A)", "100*x + 1e-4*(x < A)",
       "(x - A)/abs(x - A)", "(x - A)*abs(x - A)^(B/B - 2)", "(x - A)/sqrt((x - A)^2)",
       "atan2(y - A, x - B)", "if(x > A, 1/(x - A), 0)", "if(sin(20*x + A) > 0, 2, 1)",
       "if(x < A, y - 0.5, 0)"});
}

TEST(Jumps, FindsThoseConfinedToASmallRegion) {
  expect_for_any_parameter(Cause::parameter,
                           {"if(r2 < 0.001^2, 10, 1)", "if(exp(-r2/0.003^2) > 0.5, 10, 1)",
                            "if(near(x - A) and near(y - B) and near(z - 0.2), 10, 1)",
                            "1 + near(x - A)*near(y - B)*near(z - 0.2)*near(t - 0.1)",
                            "if(y > 0.5 and y < 0.501, if(z > 0.3 and z < 0.301, x < A, 0), 0)",
                            "1 + (x < A)*exp(-((y - B)^2 + (z - B)^2)/0.002^2)"});
  expect_for_any_parameter(Cause::state,
                           {"p + (p > 2)*exp(-r2/0.002^2)", "p > 2 and p < 2.001",
                            "if(near(x - B) and near(y - B), rho > 3 and u < -1, 0)"});
}

TEST(Jumps, FindsThoseOfTheState) {
  expect_for_any_parameter(
      Cause::state,
      {"if(p > 2, 1, 0)", "p > 3e9", "rho < 1e-20", "p < -1e5", "floor(E)", "u/abs(u)",
       "if(u^2 + v^2 > 1.4*p/rho, rho, 0)", "u == 0", "atan2(v, u)", "if(p > A, p, 0)"});
  expect_for_any_parameter(Cause::unseen_switch, {"p > 1e40", "if(rho < 0, 1, 0)"});
}

TEST(Jumps, AcceptsContinuousSwitches) {
  expect_for_any_parameter(std::nullopt, {"wrap(x - A)^2",
                                          "if(x < A, A - x, 0)",
                                          "sin(2*pi*wrap(x - A))",
                                          "(x > A)*(x - A)",
                                          "if(r2 < 0.04, sqrt(0.04 - r2), 0)",
                                          "if(r2 < 0.04, 1 + cos(pi*sqrt(r2)/0.2), 0)",
                                          "(x < A) + (x >= A)",
                                          "cos(atan2(y - A, x - B))",
                                          "(x - A)/sqrt(r2)",
                                          "abs(x - A)",
                                          "if(x == A, 1, (exp(x - A) - 1)/(x - A))",
                                          "tanh((x - A)/1e-4)",
                                          "if(x < A, x/A, 1)",
                                          "wrap(x - A)*exp(-wrap(x - A)^2/0.08^2)",
                                          "if(p > 2, (p - 2)^2, 0)",
                                          "if(u > 0, u, 0)",
                                          "if(p > 1e5, p - 1e5, 0)",
                                          "if(p > A, log(p/A), 0)",
                                          "max(p - 2, 0)",
                                          "abs(u)/sqrt(p/rho)",
                                          "if(u^2 + v^2 > 0, u^2/sqrt(u^2 + v^2), 0)",
                                          "if(u != 0, sin(u)/u, 1)",
                                          "1/(p - 2)",
                                          "if(abs(u) < 1, u^2/2, abs(u) - 0.5)",
                                          "(p - 1)^2/(1 + u^2)",
                                          "E/rho - p/(0.4*rho)"});
  EXPECT_EQ(cause_of("if(x < A, A - x, 0)", 1e6 + 0.3, {1e6, 0, 0}), std::nullopt);
  EXPECT_EQ(cause_of("x < A", 1e6 + 0.3, {1e6, 0, 0}), Cause::parameter);
}

TEST(Jumps, AcceptsThoseThatStayInPlace) {
  expect_for_any_parameter(std::nullopt, {"if(x < 0.5, A, B)", "if(x < B, A, 1)*p", "x < A + 2",
                                          "if(A > 0.5, x, 2)", "x < 0.5 + floor(A)", "A*(t < 0.3)",
                                          "if(x < 0.5, 1, 2) + if(x < A, A - x, 0)"});
}

TEST(Jumps, RefusesAParameterExactlyOnAJump) {
  for (const char* text : {"if(A > 0.5, x, 2)", "round(A)", "floor(2*A)*x", "A == 0.5",
                           "(A - 0.5)^2 > 0", "(A - 0.5)*x > 0", "near(x - B)*(A >= 0.5)"}) {
    EXPECT_EQ(cause_of(text, 0.5), Cause::parameter_on_edge) << text;
  }
  for (const char* text : {"if(A > 0, A*x, 0)", "if(A == 0, 1, sin(A)/A)", "A*(B >= 0.6)"}) {
    EXPECT_EQ(cause_of(text, 0), std::nullopt) << text;
  }
}

}  // namespace
}  // namespace igrad::test
