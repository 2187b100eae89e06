#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace igrad {

/// The text of an expression, and where the user wrote it.
struct Formula {
  std::string origin;  ///< Such as "case.toml:12: initial.density".
  std::string text;

  /// Throws a bad-input Error that shows the text with a mark under `position`.
  [[noreturn]] void fail_at(std::size_t position, std::string_view cause) const;
};

}  // namespace igrad
