#include "expression/derivative.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "expression/graph.hpp"
#include "expression/program.hpp"

namespace igrad {
namespace {

TEST(Derivative, OfEveryOperationIsThatOfItsProgram) {
  for (int code = static_cast<int>(Opcode::add); code <= static_cast<int>(Opcode::expint); ++code) {
    const auto opcode = static_cast<Opcode>(code);
    Graph graph;
    std::array<int, max_arity> operands = {};
    for (int k = 0; k < operation(opcode).arity; ++k)
      operands[k] = graph.leaf(Opcode::parameter, k);
    const Expression expression = graph.extract(graph.apply(opcode, operands));
    for (const std::array<double, 3> values :
         {std::array{0.7, 1.3, 0.4}, {1.9, 0.6, -2.0}, {-0.8, 3.0, 1.1}}) {
      if (std::isnan(expression.value(values))) continue;
      std::array<double, 3> gradient = {};
      const std::vector<double> seed = {1};
      Program({expression})
          .pull_back({.parameters = values}, std::array{seed.data()}, gradient, {});
      for (int k = 0; k < 3; ++k) {
        if (std::isnan(gradient[k])) continue;
        EXPECT_NEAR(Differentiation(expression).by(std::array{k}).value(values), gradient[k], 1e-13)
            << "operation " << code << ", operand " << k;
      }
    }
  }
}

}  // namespace
}  // namespace igrad
