#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "formulas.hpp"

namespace igrad::test {
namespace {

using testing::HasSubstr;

std::string repeated(const std::string& text, int count) {
  std::string result;
  for (int i = 0; i < count; ++i) result += text;
  return result;
}

TEST(Language, GivesKnownValuesFoldedAndInterpreted) {
  // Each # is 2: once as a number, once as the parameter A, and once as x.
  // clang-format off
  const std::vector<std::pair<std::string, double>> cases = {
      {"1 + #*3", 7}, {"(1 + #)*3", 9}, {"8 - # - 1", 5}, {"8/#/2", 2}, {"-#^2", -4},
      {"#^3^2", 512}, {"#**3", 8}, {"#^-1", 0.5}, {"#^-1*4", 2}, {"#^-#^2", 0.0625}, {"3*-#", -6},
      {"- -#", 2}, {"+#", 2}, {"(-#)^3", -8}, {"(-#)^-2", 0.25}, {"(-#)^41", -0x1p41},
      {"(-3)^#", 9}, {"(# - 2)^0", 1}, {"(8*#)^0.5", 4}, {"1.e1 + .5 + 2E-1*#", 10.9},
      {"# < 2", 0}, {"# <= 2", 1}, {"# > 1", 1}, {"# >= 3", 0}, {"# == 2", 1}, {"# != 2", 0},
      {"1 + 1 < # + 1", 1}, {"not # < 1", 1}, {"not #", 0}, {"# and 3", 1}, {"-# or #", 1},
      {"# or 0 and 0", 1}, {"not 0 and # - 2", 0}, {"if(#, 3, 4)", 3}, {"if(# > 2, 3, 4)", 4},
      {"if(# > 0, 1, log(-#))", 1}, {"min(3, #)", 2}, {"min(3, 4, #, 5)", 2}, {"max(1, #, 0)", 2},
      {"abs(-#)", 2}, {"round(# + 0.5)", 3}, {"round(-# - 0.5)", -3}, {"floor(0.5 - #)", -2},
      {"sin(#)", std::sin(2)}, {"cos(#)", std::cos(2)}, {"tan(#)", std::tan(2)},
      {"atan2(#, -1)", std::atan2(2, -1)}, {"exp(#)", std::exp(2)}, {"expm1(#*1e-20)", 2e-20},
      {"log(#)", std::numbers::ln2}, {"sqrt(#)", std::numbers::sqrt2}, {"tanh(#)", std::tanh(2)},
      {"erf(#)", std::erf(2)}, {"expint(#)", 0.04890051070806112}, {"pi/#", std::numbers::pi / 2},
      {"h*#\n +\xC2\xA0t", 1}};
  // clang-format on
  for (const auto& [pattern, expected] : cases) {
    for (const char two : {'2', 'A', 'x'}) {
      std::string text = pattern;
      std::replace(text.begin(), text.end(), '#', two);
      EXPECT_DOUBLE_EQ(value_at(compile(text), {2, 0, 2, 0}), expected) << text;
    }
  }
}

TEST(Language, VectorisedFunctionsKeepTheirRangeAndRounding) {
  const Expression versine = compile("1 - cos(x)");
  for (int i = 0; i < 300; ++i) ASSERT_GE(value_at(versine, {0, 0, i * 1e-10, 0}), 0) << i;
  for (const double size : {0.0, 0.49999999999999994, 0.5, 1.5, 2.5, 3.0, 0x1p52 + 1, HUGE_VAL}) {
    for (const double x : {size, -size}) {
      EXPECT_EQ(value_at(compile("round(x)"), {0, 0, x, 0}), std::round(x)) << x;
      EXPECT_EQ(value_at(compile("floor(x)"), {0, 0, x, 0}), std::floor(x)) << x;
    }
  }
}

TEST(Language, MinAndMaxKeepNaN) {
  for (const char* text :
       {"min(log(x), 1)", "min(1, log(x))", "max(log(x), 1)", "max(1, log(x))"}) {
    EXPECT_TRUE(std::isnan(value_at(compile(text), {0, 0, -1, 0}))) << text;
  }
}

TEST(Language, DefinitionsComeInAnyOrderAndArgumentsHideOuterNames) {
  const Definitions definitions = {
      {"f(x, A)", "x*A + g"}, {"g", "100*x + twice(B)"}, {"twice(f)", "2*f"}};
  EXPECT_EQ(value_at(compile("f(3, 4) + A", definitions), {1, 5, 2, 0}), 12 + 200 + 10 + 1);
}

TEST(Language, FoldsConstantsAndSharesSubexpressions) {
  EXPECT_EQ(compile("2*h + if(1 < 2, 3, x)").constant(), 3.5);
  EXPECT_EQ(compile("sin(x*A) + sin(A*x)").nodes().size(), 5);
  const Expression expression = compile("B*y + t");
  EXPECT_FALSE(expression.constant() || expression.uses(Variable::x) ||
               expression.uses_parameter(0));
  EXPECT_TRUE(expression.uses(Variable::y) && expression.uses_parameter(1) &&
              expression.uses_time());
}

TEST(Language, ExplainsMistakes) {
  // clang-format off
  const Definitions cases = {
      {"", "found the end"}, {"1 +", "found the end"}, {"2x", "expected an operator"},
      {"(1", "never closed"}, {"1)", "has no '('"}, {"1,5", "decimals with a point"},
      {"0 < x < 1", "do not chain"}, {"x && y", "write 'and'"}, {"x = 1", "'=='"},
      {"1e999", "outside the range"}, {"1 \xE2\x88\x92 x", "not ASCII"}, {"1 + not x", "'not'"},
      {"a", "did you mean 'A'?"}, {"sqtr(x)", "did you mean 'sqrt'?"}, {"width", "[parameters]"},
      {"sin", "takes 1 argument"}, {"sin()", "is given 0"}, {"if(1, 2, 3, 4)", "takes 3"},
      {"min(1)", "2 or more"}, {"A(1 + x)", "not a function"}, {"max(1, )", "found ')'"}};
  // clang-format on
  for (const auto& [text, cause] : cases) EXPECT_THAT(refusal(text), HasSubstr(cause)) << text;
  EXPECT_EQ(refusal("1 + * 2"),
            "key: expected a number, a name or '(', but found '*'\n    1 + * 2\n        ^");
}

TEST(Language, ChecksDefinitionsThatAreNotUsed) {
  EXPECT_THAT(refusal("1", {{"s", "a"}, {"a", "b(1)"}, {"b(q)", "q + a"}}),
              HasSubstr("(a -> b -> a)"));
  EXPECT_THAT(refusal("1", {{"f(n)", "f(n - 1)"}}), HasSubstr("(f -> f)"));
  EXPECT_THAT(refusal("1", {{"f(n)", "n"}, {"g", "n"}}), HasSubstr("g: unknown name 'n'"));
  EXPECT_THAT(refusal("1", {{"f(n, n)", "n"}}), HasSubstr("two arguments"));
  EXPECT_THAT(refusal("1", {{"A", "1"}}), HasSubstr("name of a parameter"));
  EXPECT_THAT(refusal("1", {{"exp(n)", "1"}}), HasSubstr("built-in function"));
  EXPECT_THAT(refusal("floor(floor) + min", {{"floor", "1.5"}}), HasSubstr("'min' takes 2"));
  EXPECT_THAT(refusal("1", {{"a-b", "1"}}), HasSubstr("cannot be a name"));
  for (const char* signature : {"f()", "f(1)", "f(a) + 1", "f(g(a))", "(f)"}) {
    EXPECT_THAT(refusal("1", {{signature, "1"}}), HasSubstr("f(a, b)")) << signature;
  }
}

TEST(Limits, LongSumsWorkAndDeepNestingIsRefused) {
  EXPECT_EQ(value_at(compile(repeated("x + ", 100'000) + "1"), {0, 0, 2, 0}), 200'001);
  EXPECT_EQ(compile(repeated("(", 150) + "1" + repeated(")", 150)).constant(), 1);
  for (const char* opening : {"(", "-", "not ", "2^", "sin("}) {
    EXPECT_THAT(refusal(repeated(opening, 100'000)), HasSubstr("200 levels")) << opening;
  }
}

TEST(Limits, LongChainsOfDefinitionsAreRefusedInEitherOrder) {
  Definitions chain = {{"d0", "x"}};
  for (int i = 1; i < 20'000; ++i)
    chain.emplace_back(fmt::format("d{}", i), fmt::format("d{}", i - 1));
  EXPECT_THAT(refusal("1", chain), HasSubstr("200 levels"));
  std::reverse(chain.begin(), chain.end());
  EXPECT_THAT(refusal("1", chain), HasSubstr("200 levels"));
}

TEST(Limits, DoublingIsFreeIfSharedAndRefusedIfNot) {
  Definitions shared = {{"f0(a)", "a"}};
  Definitions distinct = {{"f0(a)", "sin(a)"}};
  for (int i = 1; i <= 60; ++i) {
    shared.emplace_back(fmt::format("f{}(a)", i), fmt::format("f{0}(a) + f{0}(a)", i - 1));
    distinct.emplace_back(fmt::format("f{}(a)", i), fmt::format("f{0}(f{0}(a))", i - 1));
  }
  EXPECT_EQ(value_at(compile("f60(x)", shared), {0, 0, 1, 0}), 0x1p60);
  EXPECT_THAT(refusal("f60(x)", distinct), HasSubstr("simplify"));
}

/// E1(x) is the integral of exp(-x (1 + e^s)) / (1 + e^-s) over all s. The integrand is analytic
/// and decays at both ends, so the trapezoidal rule converges exponentially.
long double integrated_e1(long double x) {
  long double sum = 0;
  for (int i = -480; i < 520; ++i) {
    const long double growth = std::exp(i / 8.0L);
    sum += std::exp(-x * growth) * growth / (1 + growth);
  }
  return std::exp(-x) * sum / 8;
}

TEST(ExponentialIntegral, MatchesQuadratureUpToUnderflow) {
  const Expression formula = compile("expint(x)");
  const auto exponential_integral = [&](double x) { return value_at(formula, {0, 0, x, 0}); };
  for (double x = 1e-24; x < 700; x *= x < 0.1 ? 3 : 1.03) {
    EXPECT_NEAR(static_cast<double>(exponential_integral(x) / integrated_e1(x)), 1, 2e-15) << x;
  }
  EXPECT_EQ(exponential_integral(800), 0);
  EXPECT_EQ(exponential_integral(INFINITY), 0);
  EXPECT_EQ(exponential_integral(0), INFINITY);
  EXPECT_TRUE(std::isnan(exponential_integral(-1)));
}

}  // namespace
}  // namespace igrad::test
