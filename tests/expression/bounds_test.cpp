#include "expression/bounds.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "expression/graph.hpp"
#include "expression/program.hpp"

namespace igrad {
namespace {

TEST(Bounds, HoldEveryOperationsValues) {
  std::mt19937 random(1);
  const auto draw = [&] { return std::uniform_real_distribution<double>(0, 1)(random); };
  for (int code = static_cast<int>(Opcode::add); code <= static_cast<int>(Opcode::expint); ++code) {
    for (int trial = 0; trial < 300; ++trial) {
      Graph graph;
      std::array<int, max_arity> operands = {};
      for (int k = 0; k < operation(static_cast<Opcode>(code)).arity; ++k)
        operands[k] = graph.leaf(Opcode::variable, trial % 5 == 0 ? 0 : k);
      if (static_cast<Opcode>(code) == Opcode::power && trial % 3 == 0)
        operands[1] = graph.constant(33 + trial % 2);
      const Expression expression = graph.extract(graph.apply(static_cast<Opcode>(code), operands));

      Region region = {};
      for (Bounds& range : region) {
        range.low = 10 * draw() - 5;
        range.high = range.low + 8 * std::pow(draw(), 3);
      }
      const Bounds bounds = BoundsOf(expression, {})(region);
      Program program({expression});
      for (int sample = 0; sample < 10; ++sample) {
        Point position = {};
        Points points;
        for (int axis = 0; axis < 3; ++axis) {
          position[axis] = std::lerp(region[axis].low, region[axis].high, draw());
          points.variables[axis] = &position[axis];
        }
        std::vector<double> value(1);
        program.evaluate(points, std::array{value.data()});
        if (std::isnan(value[0])) continue;
        const double slack = 1e-13 * std::abs(value[0]);
        ASSERT_TRUE(value[0] >= bounds.low - slack && value[0] <= bounds.high + slack)
            << "operation " << code << ": " << value[0] << " beside " << bounds.low << " to "
            << bounds.high;
      }
    }
  }
}

}  // namespace
}  // namespace igrad
