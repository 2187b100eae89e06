#include "expression/scope.hpp"

#include <algorithm>
#include <numbers>

#include "base/error.hpp"
#include "expression/graph.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

/// The least dimension in which each Variable exists.
constexpr std::array<int, variable_count> least_dimension = {1, 2, 3, 1, 1, 2, 3, 1, 1, 1,
                                                             1, 2, 3, 1, 1, 1, 2, 3, 1};

}  // namespace

/// Writes one formula out as a graph.
class Scope::Expansion {
 public:
  Expansion(Scope& scope, const Definition& top, const Context& context)
      : scope_(scope), top_(top), context_(context) {}

  Expression run() {
    const int root = expand(top_, {});
    scope_.expanded_nodes_ += std::ssize(graph_.nodes());
    return graph_.extract(root);
  }

 private:
  using Kind = Meaning::Kind;

  int expand(const Definition& owner, const std::vector<int>& arguments) {
    std::vector<int> stack;
    for (const PostfixItem& item : owner.items) {
      count_term();
      std::vector<int> operands(stack.end() - item.operand_count, stack.end());
      stack.resize(stack.size() - operands.size());
      if (item.kind == PostfixItem::Kind::number) {
        stack.push_back(graph_.constant(item.number));
      } else if (item.kind == PostfixItem::Kind::operation) {
        if (item.reversed) std::swap(operands[0], operands[1]);
        stack.push_back(apply(item.opcode, operands));
      } else if (const auto place = owner.arguments.find(item.name);
                 place != owner.arguments.end()) {
        stack.push_back(arguments[place->second]);
      } else {
        stack.push_back(resolve(owner, item, operands));
      }
    }
    return stack.back();
  }

  void count_term() {
    if (++scope_.expanded_terms_ > max_expanded_terms ||
        scope_.expanded_nodes_ + std::ssize(graph_.nodes()) > max_expanded_nodes) {
      fail(ErrorKind::bad_input,
           "{}: with their definitions written out, the case's expressions exceed {} terms or {} "
           "distinct operations; simplify them",
           top_.formula.origin, max_expanded_terms, max_expanded_nodes);
    }
  }

  /// Operands beyond the arity, which only min and max are given, are folded in from the left.
  int apply(Opcode opcode, const std::vector<int>& operands) {
    const int arity = operation(opcode).arity;
    std::array<int, max_arity> first = {};
    std::copy_n(operands.begin(), arity, first.begin());
    int result = graph_.apply(opcode, first);
    for (std::size_t k = arity; k < operands.size(); ++k) {
      result = graph_.apply(opcode, {result, operands[k]});
    }
    return result;
  }

  int call(int definition, const std::vector<int>& arguments) {
    const auto [entry, is_new] = calls_.try_emplace({definition, arguments});
    if (is_new) entry->second = expand(scope_.names_.definition(definition), arguments);
    return entry->second;
  }

  int resolve(const Definition& owner, const PostfixItem& item, const std::vector<int>& operands) {
    const auto require = [&](bool allowed, std::string_view reason) {
      if (allowed) return;
      const std::string place = &owner == &top_ ? "here" : "by " + top_.formula.origin;
      owner.formula.fail_at(item.position, fmt::format("{} cannot be used {}, because {}",
                                                       in_quotes(item.name), place, reason));
    };
    const auto [kind, index] = scope_.names_.meaning(item);
    switch (kind) {
      case Kind::pi:
        return graph_.constant(std::numbers::pi);
      case Kind::cell_width:
        require(scope_.cell_width_.has_value(), "it follows from the mesh and the parameters");
        return graph_.constant(scope_.cell_width_.value_or(0));
      case Kind::time:
        require(context_.time, context_.reason);
        return graph_.leaf(Opcode::time);
      case Kind::variable:
        require(
            context_.surface || !is_of_surface(static_cast<Variable>(index)),
            R"(it belongs to an integral over a surface, such as { value = "p*nx", on = "x_high" })");
        require(static_cast<Variable>(index) <= Variable::z ? context_.space : context_.state,
                context_.reason);
        require(context_.observations || !is_observed(static_cast<Variable>(index)),
                context_.reason.empty() ? "the case names no data; under [data], add a line such "
                                          "as: observed = \"truth.out\""
                                        : context_.reason);
        require(least_dimension[index] <= scope_.dimension_,
                scope_.dimension_ == 1 ? "mesh.cells makes the case one-dimensional"
                                       : "mesh.cells makes the case two-dimensional");
        return graph_.leaf(Opcode::variable, index);
      case Kind::parameter:
        require(context_.parameters, context_.reason);
        return graph_.leaf(Opcode::parameter, index);
      case Kind::integral:
        require(context_.integrals,
                "it is an integral, which only objective.value and constraints can use");
        return graph_.leaf(Opcode::parameter, index);
      case Kind::function:
        return apply(static_cast<Opcode>(index), operands);
      case Kind::series:
        require(context_.time, context_.reason);
        return graph_.look_up(index, scope_.series_[index], operands[0]);
      case Kind::definition:
        break;
    }
    return call(index, operands);
  }

  Scope& scope_;
  const Definition& top_;
  const Context& context_;
  Graph graph_;
  std::map<std::pair<int, std::vector<int>>, int> calls_;
};

Scope::Scope(Names names) : names_(std::move(names)) { names_.check_definitions(); }

void Scope::set_mesh(int dimension, double cell_width) {
  dimension_ = dimension;
  cell_width_ = cell_width;
}

Expression Scope::expand(const Formula& formula, const Context& context) {
  const Definition top{formula, parse(formula)};
  names_.check_names(top);
  return Expansion(*this, top, context).run();
}

}  // namespace igrad
