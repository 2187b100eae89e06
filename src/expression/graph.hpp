#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <tuple>
#include <vector>

#include "expression/expression.hpp"

namespace igrad {

/// The expression of the nodes that `root` needs. Each node follows its operands.
Expression extract(std::span<const ExpressionNode> nodes, int root);

/// Builds expressions node by node, folding constants and storing equal nodes once.
/// A node is known by its position, and follows its operands.
class Graph {
 public:
  int constant(double value);
  int leaf(Opcode opcode, int index = 0);
  int apply(Opcode opcode, std::array<int, max_arity> operands);
  /// A node that evaluates a series at `argument`. Series with equal indices must be the same.
  int look_up(int index, std::shared_ptr<const Series> series, int argument);
  int look_up(const Curve& curve, int argument);
  /// Adds an expression and returns its root. Each node is passed to replace(position), and the
  /// node that comes back takes its place.
  int insert(const Expression& expression,
             const std::function<int(int)>& replace = std::identity());

  [[nodiscard]] Expression extract(int root) const { return igrad::extract(nodes_, root); }
  [[nodiscard]] const std::vector<ExpressionNode>& nodes() const { return nodes_; }

 private:
  int intern(const ExpressionNode& node);
  int as_truth(int node);
  int whole_power(int base, int exponent);
  [[nodiscard]] std::optional<double> constant_at(int node) const;
  std::optional<int> simplify(Opcode opcode, const std::array<int, max_arity>& operands);

  std::vector<ExpressionNode> nodes_;
  std::map<std::tuple<Opcode, std::array<int, max_arity>, int, std::uint64_t, Curve>, int>
      positions_;
};

}  // namespace igrad
