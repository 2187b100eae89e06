#include "case/series/cell_number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>
#include <utility>

#include "base/words.hpp"

namespace igrad {
namespace {

constexpr std::array<std::string_view, 4> blanks = {" ", "\t", "\u00A0", "\u202F"};

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  const bool is_whole = error == std::errc() && end == text.data() + text.size();
  return is_whole && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// Rewrites a cell with an ASCII minus, no leading plus, e for Fortran's D, and ' for any blank.
std::string simplified(std::string_view cell) {
  std::string text(cell.substr(cell.starts_with('+') ? 1 : 0));
  const auto replace = [&](std::string_view from, char to) {
    for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos;)
      text.erase(at + 1, from.size() - 1)[at] = to;
  };
  replace("\u2212", '-');
  replace("\u2019", '\'');
  replace("D", 'e');
  replace("d", 'e');
  for (const std::string_view blank : blanks) replace(blank, '\'');
  return text;
}

std::optional<double> number_with(std::string text, char mark) {
  const auto is_grouping = [&](char c) { return c == '\'' || c == (mark == ',' ? '.' : ','); };
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  const std::size_t end = std::min({text.find(mark), text.find_first_of("eE"), text.size()});
  if (std::ranges::any_of(text, is_grouping)) {
    if (text[first] == '0' || is_grouping(text[first]) || (end < text.size() && text[end] != mark))
      return std::nullopt;
    for (std::size_t i = first; i < text.size(); ++i) {
      if (is_grouping(text[i]) != (i < end && (end - i) % 4 == 0)) return std::nullopt;
    }
    std::erase_if(text, is_grouping);
  }
  std::ranges::replace(text, ',', '.');
  return plain_number(text);
}

}  // namespace

CellNumber number_in(std::string_view cell) {
  // A fast path for plain numbers. In a cell such as 1.234, the point could group thousands.
  if (cell.size() < 4 || cell[cell.size() - 4] != '.') {
    if (const auto value = plain_number(cell))
      return {value, cell.find('.') == std::string_view::npos ? value : std::nullopt};
  }
  const std::string text = simplified(cell);
  return {number_with(text, '.'), number_with(text, ',')};
}

bool starts_with_spreadsheet_error(std::string_view text) {
  constexpr std::array<std::string_view, 6> errors = {"#N/A",  "#DIV/0!", "#VALUE!",
                                                      "#NUM!", "#REF!",   "#NAME?"};
  return std::ranges::any_of(errors,
                             [&](std::string_view error) { return text.starts_with(error); });
}

bool stands_for_no_number(std::string_view cell) {
  if (starts_with_spreadsheet_error(cell)) return true;
  constexpr std::array<std::string_view, 11> marks = {
      "nan", "inf", "infinity", "\u221E", "n/a", "na", "null", "none", "ol", "over", "overload"};
  if (cell.size() > 1 && cell.find_first_not_of('-') == std::string_view::npos) return true;
  if (cell.starts_with('+') || cell.starts_with('-')) cell.remove_prefix(1);
  return std::ranges::count(marks, in_lower_case(cell)) > 0;
}

std::string_view trimmed_cell(std::string_view cell) {
  for (std::size_t before = 0; std::exchange(before, cell.size()) != cell.size();) {
    for (const std::string_view blank : blanks) {
      if (cell.starts_with(blank)) cell.remove_prefix(blank.size());
      if (cell.ends_with(blank)) cell.remove_suffix(blank.size());
    }
  }
  return cell;
}

}  // namespace igrad
