#include "expression/folding.hpp"

#include <optional>

#include "expression/graph.hpp"

namespace igrad {
namespace {

/// Simplifies a node: turns it into a constant, or returns an operand that can take its place.
/// Otherwise the result is `position`.
int fold(std::vector<ExpressionNode>& nodes, int position) {
  ExpressionNode& node = nodes[position];
  const auto become = [&](double value) {
    node = {.value = value};
    return position;
  };
  const auto constant_at = [&](int operand) {
    return nodes[operand].opcode == Opcode::constant ? std::optional(nodes[operand].value)
                                                     : std::nullopt;
  };
  const Operation& action = operation(node.opcode);
  if (action.arity == 0 || node.opcode == Opcode::curve) return position;
  const auto [a, b, c] = node.operands;
  const auto first = constant_at(a);
  const auto second = constant_at(b);
  if (first && (action.arity < 2 || second) && (action.arity < 3 || constant_at(c))) {
    double result = 0;
    action.value(1, {&nodes[a].value, &nodes[b].value, &nodes[c].value, node.series.get()},
                 &result);
    return become(result);
  }
  switch (node.opcode) {
    case Opcode::select:
      if (first) return *first != 0 ? b : c;
      break;
    case Opcode::multiply:
    case Opcode::logical_and:
      if (first == 0.0 || second == 0.0) return become(0);
      if (first == 1.0 || second == 1.0) return first ? b : a;
      break;
    case Opcode::logical_or:
      if (first == 1.0 || second == 1.0) return become(1);
      [[fallthrough]];
    case Opcode::add:
      if (first == 0.0 || second == 0.0) return first ? b : a;
      break;
    case Opcode::divide:
      if (first == 0.0 || second == 1.0) return a;
      break;
    case Opcode::subtract:
      if (second == 0.0) return a;
      break;
    default:
      break;
  }
  return position;
}

}  // namespace

Expression with_fixed(const Expression& expression, const std::map<int, double>& parameters) {
  std::vector<ExpressionNode> nodes(expression.nodes().begin(), expression.nodes().end());
  std::vector<int> replacements(nodes.size());
  for (int position = 0; position < std::ssize(nodes); ++position) {
    ExpressionNode& node = nodes[position];
    const auto fixed =
        node.opcode == Opcode::parameter ? parameters.find(node.index) : parameters.end();
    if (fixed != parameters.end()) node = {.value = fixed->second};
    for (int& operand : node.operands) operand = replacements[operand];
    replacements[position] = fold(nodes, position);
  }
  return extract(nodes, replacements.back());
}

}  // namespace igrad
