#include "expression/expression.hpp"

#include <algorithm>

#include "expression/program.hpp"

namespace igrad {

struct Expression::Contents {
  std::vector<ExpressionNode> nodes;
  std::vector<int> parameters;
  std::array<bool, variable_count> variables = {};
  bool time = false;
};

Expression::Expression(double value) : Expression(std::vector{ExpressionNode{.value = value}}) {}

Expression::Expression(std::vector<ExpressionNode> nodes) {
  Contents contents;
  for (const ExpressionNode& node : nodes) {
    if (node.opcode == Opcode::parameter) contents.parameters.push_back(node.index);
    if (node.opcode == Opcode::variable) contents.variables.at(node.index) = true;
    if (node.opcode == Opcode::time) contents.time = true;
  }
  std::sort(contents.parameters.begin(), contents.parameters.end());
  contents.nodes = std::move(nodes);
  contents_ = std::make_shared<const Contents>(std::move(contents));
}

bool Expression::uses(Variable variable) const {
  return contents_->variables[static_cast<int>(variable)];
}

bool Expression::uses_state() const {
  return std::ranges::any_of(nodes(), [](const ExpressionNode& node) {
    return node.opcode == Opcode::variable && is_state(static_cast<Variable>(node.index));
  });
}

bool Expression::uses_time() const { return contents_->time; }

bool Expression::uses_parameter(int index) const {
  return std::binary_search(contents_->parameters.begin(), contents_->parameters.end(), index);
}

std::span<const int> Expression::parameters() const { return contents_->parameters; }

std::optional<double> Expression::constant() const {
  const ExpressionNode& root = contents_->nodes.back();
  return root.opcode == Opcode::constant ? std::optional(root.value) : std::nullopt;
}

double Expression::value(std::span<const double> parameter_values) const {
  double result = 0;
  Program({*this}).evaluate({.parameters = parameter_values}, std::array{&result});
  return result;
}

std::span<const ExpressionNode> Expression::nodes() const { return contents_->nodes; }

}  // namespace igrad
