#include "expression/formula.hpp"

#include <algorithm>

#include "base/error.hpp"

namespace igrad {

void Formula::fail_at(std::size_t position, std::string_view cause) const {
  constexpr std::size_t reach = 45;
  const std::size_t first = position - std::min(position, reach);
  const std::size_t end = std::min(text.size(), position + reach);
  std::string excerpt = first > 0 ? "..." : "";
  const std::size_t column = excerpt.size() + position - first;
  for (std::size_t i = first; i < end; ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    // One column per byte keeps the mark in line.
    excerpt += byte < ' ' ? ' ' : byte > '~' ? '?' : text[i];
  }
  if (end < text.size()) excerpt += "...";
  fail(ErrorKind::bad_input, "{}: {}\n    {}\n    {}^", origin, cause, excerpt,
       std::string(column, ' '));
}

}  // namespace igrad
