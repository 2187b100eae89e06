#include "expression/derivative.hpp"

#include <algorithm>
#include <numbers>

#include "expression/symbol.hpp"

namespace igrad {
namespace {

/// The partial derivative of a result by one of its operands; none if it is 0 everywhere.
std::optional<Symbol> partial_of(Symbol result, int operand) {
  Graph& graph = *result.graph;
  const ExpressionNode node = graph.nodes()[result.node];
  if (operation(node.opcode).chain[operand] == nullptr) return std::nullopt;
  const Symbol a = {&graph, node.operands[0]};
  const Symbol b = {&graph, node.operands[1]};
  const bool is_first = operand == 0;
  switch (node.opcode) {
    case Opcode::add:
      return a.like(1);
    case Opcode::subtract:
      return a.like(is_first ? 1 : -1);
    case Opcode::negate:
      return a.like(-1);
    case Opcode::multiply:
      return is_first ? b : a;
    case Opcode::divide:
      return is_first ? 1.0 / b : -1.0 * result / b;
    case Opcode::power:
      return is_first ? b * combine(Opcode::power, a, b - 1.0) : result * call(Opcode::log, a);
    case Opcode::select:
      return operand == 1 ? a : 1.0 - a;
    case Opcode::sin:
      return call(Opcode::cos, a);
    case Opcode::cos:
      return -1.0 * call(Opcode::sin, a);
    case Opcode::tan:
      return 1.0 + result * result;
    case Opcode::atan2:
      return (is_first ? b : -1.0 * a) / (a * a + b * b);
    case Opcode::exp:
    case Opcode::expm1:
      return call(Opcode::exp, a);
    case Opcode::log:
      return 1.0 / a;
    case Opcode::sqrt:
      return 0.5 / result;
    case Opcode::tanh:
      return 1.0 - result * result;
    case Opcode::erf:
      return 2 * std::numbers::inv_sqrtpi * call(Opcode::exp, -1.0 * (a * a));
    case Opcode::expint:
      return -1.0 * call(Opcode::exp, -1.0 * a) / a;
    case Opcode::curve:
      return Symbol{&graph, graph.look_up(node.curve.slope(), a.node)};
    case Opcode::abs:
      return combine(Opcode::less, 0.0, a) - combine(Opcode::less, a, 0.0);
    case Opcode::min:
    case Opcode::max:
      return is_first == (node.opcode == Opcode::min) ? combine(Opcode::less, a, b)
                                                      : combine(Opcode::less_equal, b, a);
    default:
      return std::nullopt;
  }
}

}  // namespace

Differentiation::Differentiation(const Expression& expression) : root_(graph_.insert(expression)) {}

Expression Differentiation::by(std::span<const int> parameters) {
  std::vector<int> leaves;
  for (const int parameter : parameters)
    leaves.push_back(graph_.leaf(Opcode::parameter, parameter));
  return by_nodes(leaves);
}

Expression Differentiation::by(const Curve& curve) {
  std::vector<int> uses;
  for (int position = 0; position <= root_; ++position) {
    if (graph_.nodes()[position].curve == curve) uses.push_back(position);
  }
  return by_nodes(uses);
}

Expression Differentiation::by(Variable variable) {
  return by_nodes(std::array{graph_.leaf(Opcode::variable, static_cast<int>(variable))});
}

Expression Differentiation::by_nodes(std::span<const int> nodes) {
  constexpr int none = -1;
  std::vector<int> slopes(root_ + 1, none);
  int first = root_ + 1;
  for (const int node : nodes) {
    if (node <= root_) slopes[node] = graph_.constant(1);
    first = std::min(first, node);
  }
  for (int position = first; position <= root_; ++position) {
    const Opcode opcode = graph_.nodes()[position].opcode;
    const std::array operands = graph_.nodes()[position].operands;
    for (int k = 0, arity = operation(opcode).arity; k < arity; ++k) {
      const int inner = slopes[operands[k]];
      if (inner == none) continue;
      int term = inner;
      // Large expressions are mostly long sums, so additions skip the cost of partial_of().
      if (opcode != Opcode::add) {
        const std::optional<Symbol> outer = partial_of({&graph_, position}, k);
        if (!outer) continue;
        // The branch that is not taken may be NaN, so it is selected away and not multiplied by 0.
        term = opcode == Opcode::select
                   ? graph_.apply(Opcode::select, {outer->node, inner, graph_.constant(0)})
                   : graph_.apply(Opcode::multiply, {outer->node, inner});
      }
      int& slope = slopes[position];
      slope = slope == none ? term : graph_.apply(Opcode::add, {slope, term});
    }
  }
  return slopes[root_] == none ? Expression(0) : graph_.extract(slopes[root_]);
}

}  // namespace igrad
