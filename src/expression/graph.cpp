#include "expression/graph.hpp"

#include <bit>
#include <cmath>

namespace igrad {
namespace {

constexpr double largest_product_power = 32;

}  // namespace

int Graph::constant(double value) { return intern({.value = value}); }

int Graph::leaf(Opcode opcode, int index) { return intern({.opcode = opcode, .index = index}); }

int Graph::apply(Opcode opcode, std::array<int, max_arity> operands) {
  const int arity = operation(opcode).arity;
  const int conditions = is_logical(opcode) ? arity : opcode == Opcode::select ? 1 : 0;
  for (int k = 0; k < conditions; ++k) operands[k] = as_truth(operands[k]);
  if (const auto simpler = simplify(opcode, operands)) return *simpler;
  const bool commutes = opcode == Opcode::add || opcode == Opcode::multiply;
  if (commutes && operands[0] > operands[1]) std::swap(operands[0], operands[1]);
  return intern({.opcode = opcode, .operands = operands});
}

int Graph::look_up(int index, std::shared_ptr<const Series> series, int argument) {
  return intern({.opcode = Opcode::series,
                 .operands = {argument},
                 .index = index,
                 .series = std::move(series)});
}

int Graph::look_up(const Curve& curve, int argument) {
  return intern({.opcode = Opcode::curve, .operands = {argument}, .curve = curve});
}

int Graph::insert(const Expression& expression, const std::function<int(int)>& replace) {
  std::vector<int> positions;
  for (ExpressionNode node : expression.nodes()) {
    for (int k = 0; k < operation(node.opcode).arity; ++k) {
      node.operands[k] = positions[node.operands[k]];
    }
    positions.push_back(replace(intern(node)));
  }
  return positions.back();
}

Expression extract(std::span<const ExpressionNode> nodes, int root) {
  std::map<int, int> new_position = {{root, 0}};
  for (std::vector pending = {root}; !pending.empty();) {
    const ExpressionNode& node = nodes[pending.back()];
    pending.pop_back();
    for (int k = 0; k < operation(node.opcode).arity; ++k) {
      if (new_position.emplace(node.operands[k], 0).second) pending.push_back(node.operands[k]);
    }
  }
  std::vector<ExpressionNode> kept;
  for (auto& [old_position, position] : new_position) {
    position = static_cast<int>(kept.size());
    ExpressionNode& node = kept.emplace_back(nodes[old_position]);
    for (int k = 0; k < operation(node.opcode).arity; ++k) {
      node.operands[k] = new_position.at(node.operands[k]);
    }
  }
  return Expression(std::move(kept));
}

int Graph::intern(const ExpressionNode& node) {
  const auto [entry, is_new] =
      positions_.try_emplace({node.opcode, node.operands, node.index,
                              std::bit_cast<std::uint64_t>(node.value), node.curve},
                             static_cast<int>(nodes_.size()));
  if (is_new) nodes_.push_back(node);
  return entry->second;
}

int Graph::as_truth(int node) {
  const Opcode opcode = nodes_[node].opcode;
  if (is_comparison(opcode) || is_logical(opcode)) return node;
  return apply(Opcode::not_equal, {node, constant(0)});
}

int Graph::whole_power(int base, int exponent) {
  if (exponent < 0) return apply(Opcode::divide, {constant(1), whole_power(base, -exponent)});
  if (exponent == 0) return constant(1);
  const int root = whole_power(base, exponent / 2);
  const int square = apply(Opcode::multiply, {root, root});
  return exponent % 2 == 0 ? square : apply(Opcode::multiply, {square, base});
}

std::optional<double> Graph::constant_at(int node) const {
  return nodes_[node].opcode == Opcode::constant ? std::optional(nodes_[node].value) : std::nullopt;
}

std::optional<int> Graph::simplify(Opcode opcode, const std::array<int, max_arity>& operands) {
  std::array<double, max_arity> values = {};
  bool all_constant = true;
  for (int k = 0; k < operation(opcode).arity; ++k) {
    all_constant = all_constant && constant_at(operands[k]).has_value();
    values[k] = nodes_[operands[k]].value;
  }
  if (all_constant) {
    double result = 0;
    operation(opcode).value(1, {values.data(), &values[1], &values[2]}, &result);
    return constant(result);
  }
  const auto [a, b, c] = operands;
  const auto first = constant_at(a);
  const auto second = constant_at(b);
  if (opcode == Opcode::select && first) return *first != 0 ? b : c;
  if (opcode == Opcode::multiply && first == 1.0) return b;
  if ((opcode == Opcode::multiply || opcode == Opcode::divide) && second == 1.0) return a;
  if (opcode == Opcode::power && second) {
    if (*second == 0.5) return apply(Opcode::sqrt, {a});
    if (std::abs(*second) <= largest_product_power && *second == std::round(*second)) {
      return whole_power(a, static_cast<int>(*second));
    }
  }
  return std::nullopt;
}

}  // namespace igrad
