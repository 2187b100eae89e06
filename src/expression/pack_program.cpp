#include "expression/pack_program.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <tuple>

#include "expression/folding.hpp"
#include "expression/graph.hpp"

namespace igrad {

/// Turns each node into a constant times a value that a step computes.
class PackProgram::Compiler {
 public:
  explicit Compiler(PackProgram& program) : program_(program) {}

  void add_output(const Expression& expression) {
    std::vector<Scaled> nodes;
    for (const ExpressionNode& node : expression.nodes()) nodes.push_back(compile(node, nodes));
    // An output's own step writes straight to its place.
    const auto [factor, value] = nodes.back();
    Step last{Step::Kind::affine, {.operands = {value == none ? row_of({0}) : value}}};
    (value == none ? last.offset : last.factor) = factor;
    program_.outputs_.push_back(last.result = value_count++);
    program_.steps_.push_back(last);
  }

  int value_count = 0;

 private:
  static constexpr int none = -1;
  /// factor * value, or the factor alone.
  struct Scaled {
    double factor;
    int value = none;
  };

  int add(Step step) {
    const ExpressionNode& node = step.node;
    const auto [entry, is_new] = known_.try_emplace(
        {step.kind, node.opcode, node.operands, node.index, node.curve, step.factor, step.offset},
        value_count);
    if (!is_new) return entry->second;
    step.result = value_count++;
    if (node.opcode == Opcode::variable) {
      program_.variables_.emplace_back(step.result, node.index);
    } else if (step.kind == Step::Kind::operation && node.opcode == Opcode::constant) {
      program_.constants_.emplace_back(step.result, step.offset);
    } else {
      program_.steps_.push_back(std::move(step));
    }
    return entry->second;
  }

  int row_of(Scaled number) {
    if (number.value == none) return add({Step::Kind::operation, {}, 1, number.factor});
    return number.factor == 1
               ? number.value
               : add({Step::Kind::affine, {.operands = {number.value}}, number.factor});
  }

  Scaled product(Scaled a, Scaled b) {
    const auto [low, high] = std::minmax(a.value, b.value);
    return {a.factor * b.factor,
            low == none ? high : add({Step::Kind::product, {.operands = {low, high}}})};
  }

  Scaled sum(Scaled a, Scaled b) {
    if (a.value < b.value) std::swap(a, b);
    if (a.value == none) return {a.factor + b.factor};
    if (b.value == none)
      return {1, add({Step::Kind::affine, {.operands = {a.value}}, a.factor, b.factor})};
    return {a.factor,
            add({Step::Kind::sum, {.operands = {a.value, b.value}}, b.factor / a.factor})};
  }

  Scaled reciprocal(Scaled a) {
    if (a.value == none) return {1 / a.factor};
    return {1 / a.factor, add({Step::Kind::operation, {Opcode::divide, {row_of({1}), a.value}}})};
  }

  Scaled compile(ExpressionNode node, const std::vector<Scaled>& nodes) {
    if (node.opcode == Opcode::constant) return {node.value};
    const auto operand = [&](int k) { return nodes[node.operands[k]]; };
    // A factor that has overflowed or vanished cannot be carried along.
    const auto is_usable = [](Scaled number) {
      return number.value == none ? !std::isnan(number.factor)
                                  : std::abs(std::log10(std::abs(number.factor))) < 100;
    };
    const int arity = operation(node.opcode).arity;
    if (arity == 2 && is_usable(operand(0)) && is_usable(operand(1))) {
      if (node.opcode == Opcode::multiply) return product(operand(0), operand(1));
      if (node.opcode == Opcode::divide) return product(operand(0), reciprocal(operand(1)));
      if (node.opcode == Opcode::add) return sum(operand(0), operand(1));
      if (node.opcode == Opcode::subtract) return sum(operand(0), product({-1}, operand(1)));
    }
    // Sutherland's law has this power, and a root costs a fraction of a general one.
    if (node.opcode == Opcode::power && operand(1).value == none && operand(1).factor == 1.5) {
      const int base = row_of(operand(0));
      return product({1, base}, {1, add({Step::Kind::operation, {Opcode::sqrt, {base}}})});
    }
    if (node.opcode == Opcode::negate) return product({-1}, operand(0));
    for (int k = 0; k < max_arity; ++k) node.operands[k] = k < arity ? row_of(operand(k)) : 0;
    return {1, add({Step::Kind::operation, node})};
  }

  /// Compares numbers by their bits, since NaN has no order.
  struct Bits {
    Bits(double number)
        : bits(std::bit_cast<std::uint64_t>(number)) {}  // NOLINT(google-explicit-constructor)
    auto operator<=>(const Bits&) const = default;
    std::uint64_t bits;
  };

  PackProgram& program_;
  std::map<std::tuple<Step::Kind, Opcode, std::array<int, max_arity>, int, Curve, Bits, Bits>, int>
      known_;
};

PackProgram::PackProgram(const std::vector<Expression>& outputs, std::span<const double> parameters,
                         int packs)
    : packs_(packs), parameters_(parameters) {
  Compiler compiler(*this);
  for (const Expression& output : outputs) {
    std::map<int, double> values;
    for (const int parameter : output.parameters()) values[parameter] = parameters[parameter];
    compiler.add_output(with_fixed(output, values));
  }
  assign_rows(compiler.value_count);
}

void PackProgram::assign_rows(int value_count) {
  const auto operands_of = [](const Step& step) {
    const int count = step.kind == Step::Kind::operation ? operation(step.node.opcode).arity
                      : step.kind == Step::Kind::affine  ? 1
                                                         : 2;
    return std::span(step.node.operands).first(count);
  };
  std::vector<const Step*> last_use(value_count);
  for (const Step& step : steps_) {
    for (const int value : operands_of(step)) last_use[value] = &step;
  }
  constexpr int no_row = -1;
  std::vector<int> rows(value_count, no_row);
  std::vector<int> free_rows;
  int row_count = static_cast<int>(constants_.size());
  for (const Step& step : steps_) {
    if (std::ranges::count(outputs_, step.result) == 0) {
      if (free_rows.empty()) free_rows.push_back(row_count++);
      rows[step.result] = free_rows.back();
      free_rows.pop_back();
    }
    for (const int value : operands_of(step)) {
      if (last_use[value] != &step || rows[value] == no_row) continue;
      last_use[value] = nullptr;
      free_rows.push_back(rows[value]);
    }
  }
  rows_.resize(static_cast<std::size_t>(row_count) * packs_);
  places_.resize(value_count);
  for (std::size_t row = 0; row < constants_.size(); ++row) {
    places_[constants_[row].first] = &rows_[row * packs_];
    std::fill_n(&rows_[row * packs_], packs_, broadcast(constants_[row].second));
  }
  for (int value = 0; value < value_count; ++value) {
    if (rows[value] != no_row)
      places_[value] = &rows_[static_cast<std::size_t>(rows[value]) * packs_];
  }
}

void PackProgram::evaluate(const VariableArrays<const double>& variables,
                           std::span<double* const> outputs) {
  for (const auto& [value, variable] : variables_)
    places_[value] = reinterpret_cast<Pack*>(const_cast<double*>(variables[variable]));
  for (std::size_t k = 0; k < outputs.size(); ++k)
    places_[outputs_[k]] = reinterpret_cast<Pack*>(outputs[k]);
  const int packs = packs_;
  for (const Step& step : steps_) {
    const auto [first, second, third] = step.node.operands;
    const Pack* a = places_[first];
    const Pack* b = places_[second];
    Pack* result = places_[step.result];
    const double factor = step.factor;
    const double offset = step.offset;
    switch (step.kind) {
      case Step::Kind::product:
#pragma GCC unroll 4
        for (int i = 0; i < packs; ++i) result[i] = a[i] * b[i];
        break;
      case Step::Kind::sum:
#pragma GCC unroll 4
        for (int i = 0; i < packs; ++i) result[i] = a[i] + factor * b[i];
        break;
      case Step::Kind::affine:
#pragma GCC unroll 4
        for (int i = 0; i < packs; ++i) result[i] = factor * a[i] + offset;
        break;
      case Step::Kind::operation:
        const Operation& action = operation(step.node.opcode);
        // Kernels are given three valid arrays, whatever their arity.
        action.value(static_cast<std::size_t>(packs) * lane_count,
                     {lanes_of(a), lanes_of(action.arity > 1 ? b : a),
                      lanes_of(action.arity > 2 ? places_[third] : a), nullptr, &step.node.curve,
                      parameters_},
                     lanes_of(result));
    }
  }
}

}  // namespace igrad
