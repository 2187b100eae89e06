#include "expression/expression.hpp"

#include <algorithm>
#include <functional>

#include "base/sorting.hpp"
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

}  // namespace igrad
