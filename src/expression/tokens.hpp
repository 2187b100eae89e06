#pragma once

#include <cstddef>
#include <string_view>

#include "expression/formula.hpp"

namespace igrad {

/// A no-break space comes with pasted text, and counts as a space.
inline constexpr std::string_view no_break_space = "\xC2\xA0";

struct Token {
  /// The words `and`, `or` and `not` are symbols.
  enum class Kind { end, number, name, symbol };

  Kind kind = Kind::end;
  std::string_view text;
  std::size_t position = 0;
  double number = 0;
};

/// The first token at or after `position`.
Token read_token(const Formula& formula, std::size_t position);

/// Whether an expression could refer to something by this name.
bool is_name(std::string_view text);

}  // namespace igrad
