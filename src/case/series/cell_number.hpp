#pragma once

#include <optional>
#include <string_view>

namespace igrad {

/// A number as a spreadsheet or a logger writes it, with either decimal mark and any grouping.
struct CellNumber {
  /// The value if the decimal mark is a point, and if it is a comma. The two differ only for a cell
  /// such as 1,234.
  std::optional<double> with_point;
  std::optional<double> with_comma;

  [[nodiscard]] bool is_number() const { return with_point || with_comma; }
};

/// Only finite numbers count.
CellNumber number_in(std::string_view cell);

/// Whether a cell is what programs write in place of a finite number, such as NaN or n/a.
bool stands_for_no_number(std::string_view cell);

/// A spreadsheet's error value, such as #DIV/0!, begins as a comment does but is a cell.
bool starts_with_spreadsheet_error(std::string_view text);

/// The cell without the spaces around it, including no-break spaces.
std::string_view trimmed_cell(std::string_view cell);

}  // namespace igrad
