#include "expression/switches.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace igrad {
namespace {

using Role = Switch::Role;

struct Dependence {
  bool varies = false;  ///< From point to point or in time.
  bool state = false;
  bool parameter = false;
};

/// Extends `known` to all nodes. A step function passes on no derivative, and is examined as a
/// Switch of its own.
void trace(const Graph& graph, const std::vector<bool>& requested, std::vector<Dependence>& known) {
  while (known.size() < graph.nodes().size()) {
    const ExpressionNode& node = graph.nodes()[known.size()];
    Dependence own{.varies = node.opcode == Opcode::variable || node.opcode == Opcode::time,
                   .state = node.opcode == Opcode::variable &&
                            follows_state(static_cast<Variable>(node.index)),
                   .parameter = node.opcode == Opcode::parameter &&
                                node.index < std::ssize(requested) && requested[node.index]};
    for (int i = node.curve.first; i < node.curve.first + node.curve.count; ++i)
      own.parameter = own.parameter || (i < std::ssize(requested) && requested[i]);
    const Operation& action = operation(node.opcode);
    for (int k = 0; k < action.arity; ++k) {
      const Dependence& operand = known[node.operands[k]];
      own.varies = own.varies || operand.varies;
      own.state = own.state || (operand.state && action.chain[k] != nullptr);
      own.parameter = own.parameter || (operand.parameter && action.chain[k] != nullptr);
    }
    known.push_back(own);
  }
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the graph grows, and moves its nodes.
std::vector<Switch> switches_of(const ExpressionNode node, Graph& graph,
                                const std::vector<Dependence>& dependence, bool has_quotient) {
  const int a = node.operands[0];
  const int b = node.operands[1];
  const auto difference = [&] { return graph.apply(Opcode::subtract, {a, b}); };
  const auto shifted = [&](double shift) {
    return graph.apply(Opcode::add, {a, graph.constant(shift)});
  };
  switch (node.opcode) {
    case Opcode::less:
    case Opcode::less_equal:
      return {{Role::step, difference()}};
    case Opcode::equal:
    case Opcode::not_equal:
      return {{.role = Role::step, .argument = difference(), .equality = true}};
    case Opcode::floor:
      return {{.role = Role::step, .argument = a, .whole_numbers = true}};
    case Opcode::round:
      return {{.role = Role::step, .argument = shifted(0.5), .whole_numbers = true}};
    case Opcode::divide:
      if (!dependence[b].varies) return {};
      return {{Role::quotient, a}, {Role::quotient, b}};
    case Opcode::abs:
      return {{has_quotient ? Role::quotient : Role::landmark, a}};
    case Opcode::atan2:
      return {{Role::quotient, a}};
    case Opcode::min:
    case Opcode::max:
      return {{Role::landmark, difference()}};
    case Opcode::exp:
      return {{Role::landmark, shifted(1)}};
    case Opcode::tanh:
    case Opcode::erf:
      return {{Role::landmark, a}};
    default:
      return {};
  }
}

}  // namespace

double Switch::side(double value) const {
  if (whole_numbers) return std::floor(value);
  return value > 0 ? 1 : value < 0 ? -1 : value;
}

double Switch::distance(double value) const {
  return std::abs(whole_numbers ? value - std::round(value) : value);
}

std::vector<Switch> find_switches(Graph& graph, const std::vector<bool>& requested) {
  std::vector<Dependence> dependence;
  trace(graph, requested, dependence);
  // abs can only cause a jump through a division, as in x/abs(x), a power or a logarithm.
  const bool has_quotient =
      std::any_of(graph.nodes().begin(), graph.nodes().end(), [&](const ExpressionNode& node) {
        return (node.opcode == Opcode::divide && dependence[node.operands[1]].varies) ||
               node.opcode == Opcode::power || node.opcode == Opcode::log;
      });
  std::vector<Switch> switches;
  std::set<std::tuple<Role, int, bool, bool>> listed;
  for (std::size_t i = 0, count = graph.nodes().size(); i < count; ++i) {
    for (Switch found : switches_of(graph.nodes()[i], graph, dependence, has_quotient)) {
      trace(graph, requested, dependence);
      const Dependence& argument = dependence[found.argument];
      found.follows_state = argument.state;
      found.follows_parameter = argument.parameter;
      const bool matters = argument.varies || (found.role == Role::step && found.moves());
      if (matters &&
          listed.emplace(found.role, found.argument, found.whole_numbers, found.equality).second) {
        switches.push_back(found);
      }
    }
  }
  return switches;
}

}  // namespace igrad
