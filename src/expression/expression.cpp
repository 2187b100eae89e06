#include "expression/expression.hpp"

#include <algorithm>
#include <functional>

#include "base/sorting.hpp"
#include "expression/graph.hpp"
#include "expression/program.hpp"

namespace igrad {

Expression::Expression(double value) : Expression(std::vector{ExpressionNode{.value = value}}) {}

Expression::Expression(std::vector<ExpressionNode> nodes) {
  Contents contents;
  for (const ExpressionNode& node : nodes) {
    if (node.opcode == Opcode::parameter) contents.parameters.push_back(node.index);
    for (int i = 0; i < node.curve.count; ++i) contents.parameters.push_back(node.curve.first + i);
    if (node.opcode == Opcode::variable) contents.variables.at(node.index) = true;
    if (node.opcode == Opcode::time) contents.time = true;
  }
  sort_uniquely(contents.parameters);
  contents.nodes = std::move(nodes);
  contents_ = std::make_shared<const Contents>(std::move(contents));
}

bool Expression::uses_any(Variable first, Variable last) const {
  const auto* used = contents_->variables.data();
  return std::any_of(used + static_cast<int>(first), used + static_cast<int>(last) + 1,
                     std::identity());
}

bool Expression::uses_parameter(int index) const {
  return std::binary_search(contents_->parameters.begin(), contents_->parameters.end(), index);
}

std::optional<double> Expression::constant() const {
  const ExpressionNode& root = contents_->nodes.back();
  return root.opcode == Opcode::constant ? std::optional(root.value) : std::nullopt;
}

double Expression::value(std::span<const double> parameter_values) const {
  double result = 0;
  Program({*this}).evaluate({.parameters = parameter_values}, std::array{&result});
  return result;
}

Expression Expression::through(std::span<const Expression> map) const {
  if (!uses_mapped_position()) return *this;
  Graph graph;
  Expression result = graph.extract(graph.insert(*this, [&](int node) {
    const int index = graph.nodes()[node].index;
    if (graph.nodes()[node].opcode != Opcode::variable || !is_mapped(static_cast<Variable>(index)))
      return node;
    return graph.insert(map[index - mapped_variable(0)]);
  }));
  result.at_nodes_ = std::make_shared<const Expression>(*this);
  return result;
}

std::vector<Expression> at_nodes(std::vector<Expression> expressions) {
  for (Expression& expression : expressions) expression = Expression(expression.at_nodes());
  return expressions;
}

}  // namespace igrad
