#include "expression/folding.hpp"

#include <optional>

namespace igrad {
namespace {

/// What a node simplifies to: a number, or else a node that is kept, which may be the same node.
struct Folded {
  std::optional<double> value;
  int node = 0;
};

Folded fold(const ExpressionNode& node, int position, const std::vector<Folded>& earlier) {
  const Operation& action = operation(node.opcode);
  std::array<Folded, max_arity> operands = {};
  std::array<double, max_arity> values = {};
  bool all_constant = action.arity > 0;
  for (int k = 0; k < action.arity; ++k) {
    operands[k] = earlier[node.operands[k]];
    values[k] = operands[k].value.value_or(0);
    all_constant = all_constant && operands[k].value;
  }
  if (all_constant) {
    double result = 0;
    action.value(1, {values.data(), &values[1], &values[2], node.series.get()}, &result);
    return {result};
  }
  const auto& [a, b, c] = operands;
  switch (node.opcode) {
    case Opcode::select:
      if (a.value) return *a.value != 0 ? b : c;
      break;
    case Opcode::multiply:
    case Opcode::logical_and:
      if (a.value == 0.0 || b.value == 0.0) return {0.0};
      if (a.value == 1.0 || b.value == 1.0) return a.value ? b : a;
      break;
    case Opcode::logical_or:
      if (a.value == 1.0 || b.value == 1.0) return {1.0};
      [[fallthrough]];
    case Opcode::add:
      if (a.value == 0.0 || b.value == 0.0) return a.value ? b : a;
      break;
    case Opcode::subtract:
      if (b.value == 0.0) return a;
      break;
    default:
      break;
  }
  return {std::nullopt, position};
}

}  // namespace

Expression with_fixed(const Expression& expression, const std::map<int, double>& parameters) {
  const std::span<const ExpressionNode> nodes = expression.nodes();
  std::vector<Folded> folded;
  folded.reserve(nodes.size());
  for (const ExpressionNode& node : nodes) {
    const auto fixed =
        node.opcode == Opcode::parameter ? parameters.find(node.index) : parameters.end();
    folded.push_back(fixed != parameters.end()         ? Folded{fixed->second}
                     : node.opcode == Opcode::constant ? Folded{node.value}
                                                       : fold(node, std::ssize(folded), folded));
  }
  if (folded.back().value) return *folded.back().value;

  const int root = folded.back().node;
  std::vector<bool> is_needed(root + 1);
  is_needed[root] = true;
  for (int position = root; position >= 0; --position) {
    for (int k = 0; is_needed[position] && k < operation(nodes[position].opcode).arity; ++k) {
      const Folded& operand = folded[nodes[position].operands[k]];
      if (!operand.value) is_needed[operand.node] = true;
    }
  }
  std::vector<ExpressionNode> kept;
  std::vector<int> new_positions(root + 1);
  for (int position = 0; position <= root; ++position) {
    if (!is_needed[position]) continue;
    ExpressionNode node = nodes[position];
    for (int k = 0; k < operation(node.opcode).arity; ++k) {
      const Folded& operand = folded[node.operands[k]];
      if (operand.value) kept.push_back({.value = *operand.value});
      node.operands[k] =
          operand.value ? static_cast<int>(kept.size()) - 1 : new_positions[operand.node];
    }
    new_positions[position] = static_cast<int>(kept.size());
    kept.push_back(std::move(node));
  }
  return Expression(std::move(kept));
}

}  // namespace igrad
