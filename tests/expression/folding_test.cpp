#include "expression/folding.hpp"

#include <gtest/gtest.h>

#include "formulas.hpp"

namespace igrad {
namespace {

double value_at(const Expression& expression, double a, double b, double x) {
  const std::array parameters = {a, b};
  Points point{.parameters = parameters};
  point.variables[0] = &x;
  std::vector<double> result = {0};
  Program({expression}).evaluate(point, std::array{result.data()});
  return result.front();
}

TEST(Folding, KeepsValuesAndDropsWhatIsSwitchedOff) {
  for (const char* text :
       {"1 + B*sin(x)*(A > 0.5) + x*(A < 0.5)", "if(A > 0.5 and x > 0, B, x) - A*x",
        "(A > 0.5 or x > 0)*B + (not A)", "A - x", "A*x", "max(A, 0.3)"}) {
    const Expression whole = test::compile(text);
    for (const double a : {0.0, 1.0, 0.7}) {
      const Expression folded = with_fixed(whole, {{0, a}});
      EXPECT_FALSE(folded.uses_parameter(0));
      for (const double x : {-0.4, 0.9})
        EXPECT_EQ(value_at(folded, -9, 1.3, x), value_at(whole, a, 1.3, x)) << text;
    }
  }
  EXPECT_EQ(with_fixed(test::compile("B*sin(x)*(A > 0.5) + x"), {{0, 0.0}}).nodes().size(), 1U);
}

}  // namespace
}  // namespace igrad
