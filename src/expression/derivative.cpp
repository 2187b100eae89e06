#include "expression/derivative.hpp"

#include <numbers>

#include "expression/symbol.hpp"

namespace igrad {
namespace {

/// Of a result by one of its operands; none where it is 0 throughout.
std::optional<Symbol> partial_of(Symbol result, int operand) {
  Graph& graph = *result.graph;
  const ExpressionNode node = graph.nodes()[result.node];
  if (operation(node.opcode).chain[operand] == nullptr) return std::nullopt;
  const Symbol a = {&graph, node.operands[0]};
  const Symbol b = {&graph, node.operands[1]};
  const bool is_first = operand == 0;
  const auto call = [&](Opcode opcode, Symbol argument) {
    return Symbol{&graph, graph.apply(opcode, {argument.node})};
  };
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

Expression derivative_of(const Expression& expression, int parameter) {
  Graph graph;
  const int root = graph.insert(expression);
  std::vector<std::optional<Symbol>> slopes(graph.nodes().size());
  for (int position = 0; position < std::ssize(slopes); ++position) {
    const ExpressionNode node = graph.nodes()[position];
    std::optional<Symbol>& slope = slopes[position];
    if (node.opcode == Opcode::parameter && node.index == parameter)
      slope = {&graph, graph.constant(1)};
    for (int k = 0; k < operation(node.opcode).arity; ++k) {
      const std::optional<Symbol> inner = slopes[node.operands[k]];
      const std::optional<Symbol> outer = inner ? partial_of({&graph, position}, k) : std::nullopt;
      if (!inner || !outer) continue;
      Symbol term = *outer * *inner;
      // The branch that is not taken may have no value, and 0 times that is not 0.
      if (node.opcode == Opcode::select)
        term.node = graph.apply(Opcode::select, {outer->node, inner->node, graph.constant(0)});
      slope = slope ? *slope + term : term;
    }
  }
  const std::optional<Symbol> slope = slopes[root];
  return slope ? slope->expression() : Expression(0);
}

}  // namespace igrad
