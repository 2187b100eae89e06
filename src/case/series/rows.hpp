#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace igrad {

/// Empty beyond the end of the row.
inline std::string_view cell_of(const std::vector<std::string_view>& cells, std::size_t column) {
  return column < cells.size() ? cells[column] : std::string_view();
}

/// Goes through the rows of a table in text, leaving out blank ones.
class Rows {
 public:
  /// The delimiter ' ' stands for any run of spaces and tabs.
  Rows(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  /// Returns false at the end.
  bool advance();

  /// The line on which the row begins, from 1.
  [[nodiscard]] std::int64_t number() const { return number_; }
  /// The row's cells, without quotes or surrounding spaces. Empty cells at the end are dropped.
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }
  [[nodiscard]] std::string_view cell(std::size_t column) const { return cell_of(cells_, column); }
  /// Whether the row begins with # or %. That mark is not part of the first cell.
  [[nodiscard]] bool is_comment() const { return is_comment_; }
  [[nodiscard]] std::size_t count_of_numbers() const;

 private:
  [[nodiscard]] bool is_delimiter(char letter) const;
  [[nodiscard]] std::size_t quoted_length() const;
  std::string_view take_cell();

  std::string_view rest_;
  char delimiter_;
  std::int64_t next_line_ = 1;
  std::int64_t number_ = 0;
  bool is_comment_ = false;
  std::vector<std::string_view> cells_;
};

inline constexpr std::string_view delimiters = "\t;|, ";

/// Picks the delimiter that makes the most rows hold two numbers, or one if `may_have_one_column`.
/// Near ties go to the delimiter that leaves the fewest other cells in those rows.
char delimiter_of(std::string_view text, bool may_have_one_column);

}  // namespace igrad
