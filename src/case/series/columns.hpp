#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace igrad {

/// A column as a user gives it: not at all, by its header, or by its number from 1.
using ColumnChoice = std::variant<std::monostate, std::string, std::int64_t>;

/// Finds the headings of a table in text, and the columns that hold numbers. Columns count from 0.
class Columns {
 public:
  using Cells = std::vector<std::string_view>;

  /// A row of data holds at least `least_numbers`. Errors begin with the `subject`.
  Columns(std::string_view text, char delimiter, std::size_t least_numbers, std::string subject);

  /// The line of the first row of data.
  [[nodiscard]] std::int64_t first_row() const { return first_row_; }
  /// The number of cells in most rows of data, or in the widest header if that has more.
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] const std::vector<std::size_t>& with_numbers() const { return with_numbers_; }
  /// The columns with numbers, except for a row index: a first column that alone has no header.
  [[nodiscard]] std::vector<std::size_t> candidates() const;

  /// The rows above the data.
  [[nodiscard]] const std::vector<Cells>& headings() const { return headings_; }
  /// The headings that have a cell for each column, and so can name the columns.
  [[nodiscard]] const std::vector<Cells>& headers() const { return headers_; }
  /// The last headers on consecutive lines: names and units, without an instrument's settings.
  [[nodiscard]] std::span<const Cells> last_headers() const {
    return std::span(headers_).subspan(first_of_last_headers_);
  }
  /// Whether a row repeats one of the headings, or at least its label.
  [[nodiscard]] bool is_heading(const Cells& cells) const;
  /// Whether a row begins with a word where the data have none, as a setting or a sum does.
  [[nodiscard]] bool is_labelled(const Cells& cells) const;
  /// A column's cells in the first few hundred rows of data, without the empty ones.
  [[nodiscard]] Cells sample(std::size_t column) const;

  [[nodiscard]] std::vector<std::size_t> named(std::string_view name) const;
  /// The column that the user chose. The choice must not be empty.
  [[nodiscard]] std::size_t chosen(const ColumnChoice& choice) const;
  /// Lists columns for a message, by their numbers from 1 and their headers.
  [[nodiscard]] std::string list(const std::vector<std::size_t>& columns) const;

 private:
  void survey(const std::vector<Cells>& rows);
  [[nodiscard]] bool is_data(const Cells& cells) const;
  [[nodiscard]] bool is_spoilt_data(const Cells& cells) const;

  std::size_t least_numbers_;
  std::string subject_;
  std::int64_t first_row_ = 0;
  std::size_t count_ = 0;
  std::vector<std::size_t> with_numbers_;
  /// For each column left of the numbers, whether the rows of data hold words there.
  std::vector<bool> has_words_;
  std::vector<Cells> sample_;
  std::vector<Cells> headings_;
  std::vector<Cells> headers_;
  std::size_t first_of_last_headers_ = 0;
};

/// Ends a message about a file that seems to have no times.
inline constexpr const char* remedy_without_times =
    R"(If the samples are evenly spaced, give their times, as in { file = "...", start = 0, increment = 1e-6 })";

}  // namespace igrad
