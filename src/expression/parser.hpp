#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "expression/formula.hpp"
#include "expression/operations.hpp"

namespace igrad {

/// How deep brackets, signs and powers may nest. Chains of definitions have the same limit.
inline constexpr int max_expression_depth = 200;

/// One item of a formula in postfix order. That order lets a sum of any length be read without
/// recursion.
struct PostfixItem {
  /// An `entry` takes an array and an index. Only with_sums() makes a `sum` or a `counter`.
  enum class Kind { number, name, call, operation, entry, sum, counter };

  Kind kind = Kind::number;
  std::size_t position = 0;
  double number = 0;
  std::string name = {};
  int operand_count = 0;
  Opcode opcode = Opcode::constant;
  bool reversed = false;        ///< The operands are swapped: `a > b` is stored as `b < a`.
  std::size_t term_length = 0;  ///< How many of the items after a `sum` are its term.
};

/// Checks the syntax only; names are left to a Scope.
std::vector<PostfixItem> parse(const Formula& formula);

}  // namespace igrad
