#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace igrad {

/// A number as a spreadsheet or a logger writes it, with either decimal mark and any grouping.
struct CellNumber {
  /// By the decimal mark. Only such as 1,234 have both, and different ones.
  std::optional<double> with_point;
  std::optional<double> with_comma;

  [[nodiscard]] bool is_number() const { return with_point || with_comma; }
};

/// Only finite numbers count.
CellNumber number_in(std::string_view cell);

/// Whether it is what programs write where they have no finite number, such as NaN or n/a.
bool stands_for_no_number(std::string_view cell);

/// A spreadsheet's error value, such as #DIV/0!, begins as a comment does but is a cell.
bool starts_with_spreadsheet_error(std::string_view text);

std::string in_lower_case(std::string_view text);

/// Without the spaces around it, no-break ones too.
std::string_view trimmed_cell(std::string_view cell);

}  // namespace igrad
