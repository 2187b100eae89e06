#include "expression/scope.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/error.hpp"
#include "expression/graph.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

/// The least dimension in which each Variable with a name exists.
constexpr std::array<int, variable_count> least_dimension = {1, 2, 3, 1, 2, 3, 1, 1, 2, 3, 1, 1, 1,
                                                             1, 2, 3, 1, 1, 1, 2, 3, 1, 1, 2, 3, 1};

std::string why_not_a_number(const std::string& quantity) {
  const std::map<std::string, std::string> built_in = {
      {"mach", "Mach number"}, {"T", "temperature"}, {"e", "specific internal energy"}};
  if (!built_in.contains(quantity)) return "it is a part of the flow's state";
  return fmt::format(
      "it is the flow's own {}; to give a number that name, add it to [parameters]{}",
      built_in.at(quantity), quantity == "e" ? ". Euler's number is exp(1)" : "");
}

}  // namespace

/// Writes one formula out as a graph.
class Scope::Expansion {
 public:
  Expansion(Scope& scope, const Definition& top, const Context& context)
      : scope_(scope), top_(top), context_(context) {}

  Expression run() {
    const int root = expand(top_, {});
    require_number(top_, top_.items.back(), root);
    scope_.expanded_nodes_ += std::ssize(graph_.nodes());
    return graph_.extract(root);
  }

 private:
  using Kind = Meaning::Kind;

  /// The constant node that each counter of the enclosing sums stands for.
  using Counters = std::map<std::string, int>;

  /// An operand is a node of the graph, or an array if it is negative. This converts both ways.
  static int flip_array(int number) { return -1 - number; }

  int expand(const Definition& owner, const std::vector<int>& arguments) {
    return expand(owner, owner.items, arguments, {});
  }

  int expand(const Definition& owner, std::span<const PostfixItem> items,
             const std::vector<int>& arguments, const Counters& counters) {
    std::vector<int> stack;
    for (std::size_t next = 0; next < items.size();) {
      const PostfixItem& item = items[next++];
      count_term();
      std::vector<int> operands(stack.end() - item.operand_count, stack.end());
      stack.resize(stack.size() - operands.size());
      if (item.kind == PostfixItem::Kind::number) {
        stack.push_back(graph_.constant(item.number));
      } else if (item.kind == PostfixItem::Kind::operation) {
        if (item.reversed) std::swap(operands[0], operands[1]);
        for (const int operand : operands) require_number(owner, item, operand);
        stack.push_back(apply(item.opcode, operands));
      } else if (item.kind == PostfixItem::Kind::entry) {
        stack.push_back(entry_of(owner, item, operands));
      } else if (item.kind == PostfixItem::Kind::counter) {
        stack.push_back(counters.at(item.name));
      } else if (item.kind == PostfixItem::Kind::sum) {
        const int count =
            whole_number(owner, item, operands[0], "the count of a sum", max_expanded_nodes);
        stack.push_back(
            sum_of(owner, item, count, items.subspan(next, item.term_length), arguments, counters));
        next += item.term_length;
      } else if (const auto place = owner.arguments.find(item.name);
                 place != owner.arguments.end()) {
        stack.push_back(arguments[place->second]);
      } else {
        stack.push_back(resolve(owner, item, operands));
      }
    }
    return stack.back();
  }

  int sum_of(const Definition& owner, const PostfixItem& head, int count,
             std::span<const PostfixItem> term, const std::vector<int>& arguments,
             Counters counters) {
    // Definitions may nest deeply, and so may the sums in each. Together they could fill the stack.
    if (++sum_depth_ > max_expression_depth) {
      owner.formula.fail_at(
          head.position,
          fmt::format("sums nest more than {} levels deep; merge some", max_expression_depth));
    }
    int total = graph_.constant(0);
    for (int i = 0; i < count; ++i) {
      counters[head.name] = graph_.constant(i);
      const int value = expand(owner, term, arguments, counters);
      require_number(owner, head, value);
      total = i == 0 ? value : graph_.apply(Opcode::add, {total, value});
    }
    --sum_depth_;
    return total;
  }

  void require_number(const Definition& owner, const PostfixItem& item, int operand) const {
    if (operand >= 0) return;
    owner.formula.fail_at(
        item.position,
        fmt::format("'{0}' is an array, but a number is needed; take an entry, as in {0}[0], or a "
                    "curve, as in linear({0}, s) for an s from 0 to 1",
                    scope_.names_.array(flip_array(operand)).name));
  }

  [[nodiscard]] const ParameterArray& array_in(const Definition& owner, const PostfixItem& item,
                                               int operand) const {
    if (operand < 0) return scope_.names_.array(flip_array(operand));
    const bool is_indexed = item.kind == PostfixItem::Kind::entry;
    owner.formula.fail_at(
        item.position,
        fmt::format("{}{} is not an array; an array is a list in [parameters], such as c = [0, 1]",
                    is_indexed ? "" : "the first argument of ", in_quotes(item.name)));
  }

  [[nodiscard]] int whole_number(const Definition& owner, const PostfixItem& item, int operand,
                                 const std::string& role, std::int64_t largest) const {
    require_number(owner, item, operand);
    const ExpressionNode& node = graph_.nodes()[operand];
    if (node.opcode != Opcode::constant) {
      owner.formula.fail_at(item.position, role +
                                               " must be a constant; it cannot depend on "
                                               "parameters, position, time or the flow");
    }
    const double whole = std::round(node.value);
    // The allowance is for rounding, as in "0.3/0.1".
    if (!(whole >= 0 && whole <= static_cast<double>(largest) &&
          std::abs(node.value - whole) <= 1e-14 * whole)) {
      owner.formula.fail_at(item.position,
                            fmt::format("{} must be a whole number from 0 to {}, but is {}", role,
                                        largest, node.value));
    }
    return static_cast<int>(whole);
  }

  int entry_of(const Definition& owner, const PostfixItem& item, const std::vector<int>& operands) {
    const ParameterArray& array = array_in(owner, item, operands[0]);
    const int index = whole_number(owner, item, operands[1],
                                   "the index of " + in_quotes(array.name), array.count - 1);
    require_parameters(owner, item, array);
    return graph_.leaf(Opcode::parameter, array.first + index);
  }

  int curve_of(const Definition& owner, const PostfixItem& item, Curve::Kind kind,
               const std::vector<int>& operands) {
    const ParameterArray& array = array_in(owner, item, operands[0]);
    require_number(owner, item, operands[1]);
    const Curve curve{kind, array.first, array.count};
    const bool has_too_many =
        kind == Curve::Kind::bernstein && array.count > Curve::most_bernstein_entries;
    const int fewest = kind == Curve::Kind::spline ? 4 : kind == Curve::Kind::linear ? 2 : 1;
    if (has_too_many || array.count < fewest) {
      owner.formula.fail_at(item.position,
                            fmt::format("'{}' takes an array of at {} {} entries, but '{}' has {}",
                                        item.name, has_too_many ? "most" : "least",
                                        has_too_many ? Curve::most_bernstein_entries : fewest,
                                        array.name, array.count));
    }
    require_parameters(owner, item, array);
    return graph_.look_up(curve, operands[1]);
  }

  /// The place in sloped_names of the quantity that a node stands for.
  int sloped_quantity(const Definition& owner, const PostfixItem& item, int node) {
    constexpr int temperature = sloped_names.size() - 1;
    for (int quantity = 0; quantity < temperature; ++quantity) {
      if (node == graph_.leaf(Opcode::variable, static_cast<int>(Variable::rho) + quantity))
        return quantity;
    }
    if (node == graph_.insert(scope_.quantities_.at("T"))) return temperature;
    owner.formula.fail_at(
        item.position,
        fmt::format("'{0}' takes the flow's rho, u, v, w, p or T alone, and not a value of the "
                    "case that has such a name; write the derivative of anything else out, as in "
                    "rho*{0}(u) + u*{0}(rho)",
                    item.name));
  }

  void require_parameters(const Definition& owner, const PostfixItem& item,
                          const ParameterArray& array) const {
    if (!context_.parameters) refuse(owner, item, array.name, context_.reason);
  }

  [[noreturn]] void refuse(const Definition& owner, const PostfixItem& item,
                           const std::string& name, std::string_view reason) const {
    const std::string place = &owner == &top_ ? "here" : "by " + top_.formula.origin;
    owner.formula.fail_at(item.position, fmt::format("{} cannot be used {}, because {}",
                                                     in_quotes(name), place, reason));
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
      if (!allowed) refuse(owner, item, item.name, reason);
    };
    const auto require_dimension = [&](int least) {
      require(least <= scope_.dimension_, scope_.dimension_ == 1
                                              ? "mesh.cells makes the case one-dimensional"
                                              : "mesh.cells makes the case two-dimensional");
    };
    const auto [kind, index] = scope_.names_.meaning(item);
    require(kind == Kind::quantity || item.name != "T" || context_.with_density != "T",
            "the case has its own 'T', which hides the temperature; give that another name");
    if (kind == Kind::function || kind == Kind::series || kind == Kind::slope) {
      for (const int operand : operands) require_number(owner, item, operand);
    }
    switch (kind) {
      case Kind::pi:
        return graph_.constant(std::numbers::pi);
      case Kind::cell_width:
        require(scope_.cell_width_.has_value(), "it follows from the mesh and the parameters");
        return graph_.constant(scope_.cell_width_.value_or(0));
      case Kind::time:
        require(context_.time, context_.reason);
        return graph_.leaf(Opcode::time);
      case Kind::box_coordinate:
      case Kind::variable:
        require(
            context_.surface || !is_of_surface(static_cast<Variable>(index)),
            R"(it belongs to an integral over a surface, such as { value = "p*nx", on = "x_high" })");
        require(is_of_position(static_cast<Variable>(index))
                    ? context_.space
                    : context_.state || (!context_.with_density.empty() && item.name == "rho"),
                context_.reason);
        require(context_.observations || !is_observed(static_cast<Variable>(index)),
                context_.reason.empty() ? "the case names no data; under [data], add a line such "
                                          "as: observed = \"truth.out\""
                                        : context_.reason);
        require_dimension(least_dimension[index]);
        if (scope_.box_coordinates_.empty() || !is_of_position(static_cast<Variable>(index)))
          return graph_.leaf(Opcode::variable, index);
        if (kind == Kind::box_coordinate) return graph_.insert(scope_.box_coordinates_[index]);
        require(context_.mapped_position, context_.reason);
        return graph_.leaf(Opcode::variable, mapped_variable(index));
      case Kind::parameter:
        require(context_.parameters, context_.reason);
        return graph_.leaf(Opcode::parameter, index);
      case Kind::integral:
        require(context_.integrals,
                "it is an integral, which only objective.value and constraints can use");
        return graph_.leaf(Opcode::parameter, index);
      case Kind::function:
        return apply(static_cast<Opcode>(index), operands);
      case Kind::quantity:
        require(context_.state || item.name == context_.with_density,
                context_.with_density.empty() ? why_not_a_number(item.name) : context_.reason);
        return graph_.insert(scope_.quantities_.at(item.name));
      case Kind::series:
        require(context_.time, context_.reason);
        return graph_.look_up(index, scope_.series_[index], operands[0]);
      case Kind::array:
        return flip_array(index);
      case Kind::curve:
        return curve_of(owner, item, static_cast<Curve::Kind>(index), operands);
      case Kind::size:
        return graph_.constant(array_in(owner, item, operands[0]).count);
      case Kind::slope:
        require(context_.slopes,
                "only integrands, gauges and output fields may take derivatives in space");
        require_dimension(index + 1);
        return graph_.leaf(Opcode::variable,
                           slope_variable(sloped_quantity(owner, item, operands[0]), index));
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
  int sum_depth_ = 0;
};

Scope::Scope(Names names) : names_(std::move(names)) { names_.check_definitions(); }

void Scope::set_mesh(int dimension, double cell_width) {
  dimension_ = dimension;
  cell_width_ = cell_width;
}

Expression Scope::expand(const Formula& formula, const Context& context) {
  Definition top{formula, parse(formula)};
  names_.check_names(top);
  return Expansion(*this, top, context).run();
}

}  // namespace igrad
