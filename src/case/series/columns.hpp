#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace igrad {

/// A column as a user gives it: not at all, by its header, or by its number from 1.
using ColumnChoice = std::variant<std::monostate, std::string, std::int64_t>;

/// What stands above the numbers of a table in text, and which columns hold those.
class Columns {
 public:
  /// Errors begin with the `subject`.
  Columns(std::string_view text, char delimiter, std::string subject);

  /// The line of the first row of numbers.
  [[nodiscard]] std::int64_t first_row() const { return first_row_; }
  /// Of the cells in most rows of numbers, or in the widest header.
  [[nodiscard]] std::size_t count() const { return count_; }
  /// Whether these cells are those of a row above the numbers.
  [[nodiscard]] bool is_heading(const std::vector<std::string_view>& cells) const;

  // These count from 0.
  [[nodiscard]] std::size_t of_time(const ColumnChoice& choice) const;
  [[nodiscard]] std::size_t of_value(const ColumnChoice& choice, std::size_t time) const;

 private:
  [[nodiscard]] std::size_t chosen(const ColumnChoice& choice) const;
  [[nodiscard]] std::vector<std::size_t> named(std::string_view name) const;
  /// Those with numbers, but for a row index: one that has no header, before others that have.
  [[nodiscard]] std::vector<std::size_t> candidates() const;
  [[nodiscard]] std::string list() const;

  std::string subject_;
  std::int64_t first_row_ = 0;
  std::size_t count_ = 0;
  std::vector<std::size_t> with_numbers_;
  std::vector<std::vector<std::string_view>> headings_;
  /// Those of the headings that have a cell for each column, and so can name them.
  std::vector<std::vector<std::string_view>> headers_;
};

}  // namespace igrad
