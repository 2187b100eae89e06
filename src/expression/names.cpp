#include "expression/names.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "expression/expression.hpp"
#include "expression/suggestion.hpp"
#include "expression/sums.hpp"
#include "expression/tokens.hpp"

namespace igrad {
namespace {

using Kind = Meaning::Kind;

/// The index of a built-in quantity, whose name a case may take for itself.
constexpr int yields = 1;

constexpr int depth_unknown = 0;
constexpr int depth_pending = -1;

std::string_view describe(Kind kind) {
  switch (kind) {
    case Kind::parameter:
    case Kind::array:
      return "a parameter";
    case Kind::integral:
      return "an integral";
    case Kind::definition:
      return "a definition";
    case Kind::series:
      return "a series";
    case Kind::quantity:
      return "a gas, its density or a tracer";
    default:
      return "a built-in value (pi, h, t, x, y, z, rho, u, v, w, p, E, observed_...)";
  }
}

/// These yield to a case's own functions, as `sum` does.
const std::map<std::string, Meaning>& yielding_functions() {
  static const std::map<std::string, Meaning> functions = {
      {"linear", {Kind::curve, static_cast<int>(Curve::Kind::linear)}},
      {"spline", {Kind::curve, static_cast<int>(Curve::Kind::spline)}},
      {"bernstein", {Kind::curve, static_cast<int>(Curve::Kind::bernstein)}},
      {"size", {Kind::size}},
      {"dx", {Kind::slope, 0}},
      {"dy", {Kind::slope, 1}},
      {"dz", {Kind::slope, 2}}};
  return functions;
}

bool refers_to_name(const PostfixItem& item) {
  return item.kind == PostfixItem::Kind::name || item.kind == PostfixItem::Kind::call;
}

}  // namespace

Names::Names() : meanings_{{"pi", {Kind::pi}}, {"h", {Kind::cell_width}}, {"t", {Kind::time}}} {
  for (int i = 0; i < variable_count; ++i) {
    if (!variable_names[i].empty())
      meanings_.emplace(variable_names[i], Meaning{Kind::variable, i});
  }
  for (int axis = 0; const char* name : {"xi", "eta", "zeta"})
    meanings_.emplace(name, Meaning{Kind::box_coordinate, axis++});
  for (int i = 0; i < opcode_count; ++i) {
    const std::string_view name = operation(static_cast<Opcode>(i)).function_name;
    if (!name.empty()) functions_.emplace(name, Meaning{Kind::function, i});
  }
  for (const char* name : {"mach", "T", "e"})
    meanings_.emplace(name, Meaning{Kind::quantity, yields});
}

void Names::add(const std::string& name, Meaning meaning, const std::string& origin) {
  if (!is_name(name)) {
    fail(ErrorKind::bad_input,
         "{}: {} cannot be a name; use ASCII letters, digits and '_', begin with a letter, and "
         "avoid 'and', 'or' and 'not'",
         origin, in_quotes(name));
  }
  const auto [entry, is_new] = meanings_.emplace(name, meaning);
  // A case may redefine xi, eta, zeta and the variables of a surface.
  if (entry->second.kind == Kind::box_coordinate ||
      (entry->second.kind == Kind::variable &&
       is_of_surface(static_cast<Variable>(entry->second.index)))) {
    entry->second = meaning;
    return;
  }
  if (!is_new && entry->second.kind == Kind::quantity && entry->second.index == yields) {
    entry->second = meaning;
  } else if (!is_new) {
    fail(ErrorKind::bad_input, "{}: {} is already the name of {}; choose another", origin,
         in_quotes(name), describe(entry->second.kind));
  }
}

void Names::add_parameter(const std::string& name, const std::string& origin) {
  add(name, {Kind::parameter, parameter_count_++}, origin);
}

void Names::add_array(const std::string& name, int count, const std::string& origin) {
  add(name, {Kind::array, static_cast<int>(arrays_.size())}, origin);
  arrays_.push_back({name, parameter_count_, count});
  parameter_count_ += count;
}

void Names::add_integral(const std::string& name, const std::string& origin) {
  add(name, {Kind::integral, parameter_count_++}, origin);
}

void Names::add_quantity(const std::string& name, const std::string& origin) {
  add(name, {Kind::quantity}, origin);
}

void Names::refuse_function_name(const std::string& name, const std::string& origin) const {
  if (!functions_.contains(name)) return;
  fail(ErrorKind::bad_input, "{}: {} is already the name of a built-in function; choose another",
       origin, in_quotes(name));
}

void Names::add_series(const std::string& name, const std::string& origin) {
  refuse_function_name(name, origin);
  add(name, {Kind::series, series_count_++}, origin);
}

void Names::define(const std::string& signature, const Formula& formula) {
  Definition definition{formula, parse(formula)};
  std::string name = signature;
  if (signature.find('(') != std::string::npos) {
    // A signature reads as a call whose arguments are plain names.
    const Formula head{formula.origin, signature};
    const std::vector<PostfixItem> items = parse(head);
    for (const PostfixItem& item : items) {
      const bool is_last = &item == &items.back();
      if (item.kind != (is_last ? PostfixItem::Kind::call : PostfixItem::Kind::name) ||
          items.size() == 1) {
        head.fail_at(item.position, R"x(name a function and its arguments as in "f(a, b)")x");
      }
      const int place = static_cast<int>(definition.arguments.size());
      if (!is_last && !definition.arguments.emplace(item.name, place).second) {
        head.fail_at(item.position, "two arguments have this name; rename one");
      }
    }
    name = items.back().name;
    refuse_function_name(name, formula.origin);
  }
  add(name, {Kind::definition, static_cast<int>(definitions_.size())}, formula.origin);
  definitions_.push_back(std::move(definition));
}

bool Names::has_own_function(const std::string& name) const {
  const auto found = meanings_.find(name);
  if (found == meanings_.end()) return false;
  const auto [kind, index] = found->second;
  return kind == Kind::series ||
         (kind == Kind::definition && !definitions_[index].arguments.empty());
}

const Meaning* Names::find(const PostfixItem& item) const {
  if (item.kind == PostfixItem::Kind::call && yielding_functions().contains(item.name) &&
      !has_own_function(item.name))
    return &yielding_functions().at(item.name);
  const auto function = functions_.find(item.name);
  const auto other = meanings_.find(item.name);
  if (function != functions_.end() &&
      (item.kind == PostfixItem::Kind::call || other == meanings_.end()))
    return &function->second;
  return other == meanings_.end() ? nullptr : &other->second;
}

void Names::check_item(const Definition& owner, const PostfixItem& item) const {
  const auto reject = [&](const std::string& cause) {
    owner.formula.fail_at(item.position, cause);
  };
  const bool is_call = item.kind == PostfixItem::Kind::call;
  int arity = 0;
  bool takes_more = false;
  if (!owner.arguments.contains(item.name)) {
    const Meaning* found = find(item);
    if (found == nullptr) {
      std::vector<std::string> known;
      for (const auto& argument : owner.arguments) known.push_back(argument.first);
      for (const auto& entry : meanings_) known.push_back(entry.first);
      for (const auto& entry : functions_) known.push_back(entry.first);
      for (const auto& entry : yielding_functions()) {
        if (is_call) known.push_back(entry.first);
      }
      reject(
          fmt::format("unknown {} {}{}", is_call ? "function" : "name", in_quotes(item.name),
                      suggestion(item.name, known, "; add it to [parameters] or [definitions]")));
    }
    const auto [kind, index] = *found;
    if (kind == Kind::definition) arity = static_cast<int>(definitions_[index].arguments.size());
    if (kind == Kind::series || kind == Kind::size || kind == Kind::slope) arity = 1;
    if (kind == Kind::curve) arity = 2;
    if (kind == Kind::array && is_call)
      reject(fmt::format("'{0}' is an array; write its entries with [ ], as in {0}[0]", item.name));
    if (kind == Kind::function) {
      const auto opcode = static_cast<Opcode>(index);
      arity = operation(opcode).arity;
      takes_more = opcode == Opcode::min || opcode == Opcode::max;
    }
  }
  if (is_call && arity == 0) {
    reject(in_quotes(item.name) + " is not a function; to multiply, write '*' before the '('");
  }
  if (item.operand_count < arity || (item.operand_count > arity && !takes_more)) {
    reject(fmt::format("{} takes {}{} argument{} in ( ), but is given {}", in_quotes(item.name),
                       arity, takes_more ? " or more" : "", arity == 1 ? "" : "s",
                       item.operand_count));
  }
}

void Names::check_names(Definition& definition) const {
  if (!has_own_function("sum")) definition.items = with_sums(definition.formula, definition.items);
  for (const PostfixItem& item : definition.items) {
    if (refers_to_name(item)) check_item(definition, item);
  }
}

/// The length of the longest chain of definitions that starts at this one.
int Names::check_depth(int index, std::vector<const PostfixItem*>& trail,
                       std::vector<int>& depths) const {
  if (depths[index] != depth_unknown) return depths[index];
  depths[index] = depth_pending;
  const Definition& owner = definitions_[index];
  int depth = 1;
  for (const PostfixItem& item : owner.items) {
    if (!refers_to_name(item) || owner.arguments.contains(item.name)) continue;
    const auto [kind, used] = meaning(item);
    if (kind != Kind::definition) continue;
    if (depths[used] == depth_pending) {
      std::string cycle;
      for (const PostfixItem* link : trail)
        cycle = link->name == item.name ? "" : cycle + link->name + " -> ";
      owner.formula.fail_at(
          item.position,
          fmt::format("definitions form a cycle ({0} -> {1}{0}); none may use itself", item.name,
                      cycle));
    }
    trail.push_back(&item);
    const bool too_deep = trail.size() >= max_expression_depth;
    if (!too_deep) depth = std::max(depth, 1 + check_depth(used, trail, depths));
    if (too_deep || depth > max_expression_depth) {
      owner.formula.fail_at(item.position,
                            fmt::format("definitions nest more than {} levels deep; merge some",
                                        max_expression_depth));
    }
    trail.pop_back();
  }
  return depths[index] = depth;
}

void Names::check_definitions() {
  for (Definition& definition : definitions_) check_names(definition);
  std::vector<int> depths(definitions_.size(), depth_unknown);
  std::vector<const PostfixItem*> trail;
  for (int i = 0; i < static_cast<int>(definitions_.size()); ++i) check_depth(i, trail, depths);
}

}  // namespace igrad
