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
  enum class Kind { number, name, call, operation };

  Kind kind = Kind::number;
  std::size_t position = 0;
  double number = 0;
  std::string name = {};
  int operand_count = 0;
  Opcode opcode = Opcode::constant;
  bool reversed = false;  ///< The operands are swapped: `a > b` is stored as `b < a`.
};

/// Checks the syntax only; names are left to a Scope.
std::vector<PostfixItem> parse(const Formula& formula);

}  // namespace igrad
