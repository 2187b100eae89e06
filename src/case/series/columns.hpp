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

/// What stands above the numbers of a table in text, and which columns hold those. Columns count
/// from 0.
class Columns {
 public:
  using Cells = std::vector<std::string_view>;

  /// A row of data holds at least `least_numbers`. Errors begin with the `subject`.
  Columns(std::string_view text, char delimiter, std::size_t least_numbers, std::string subject);

  /// The line of the first row of data.
  [[nodiscard]] std::int64_t first_row() const { return first_row_; }
  /// Of the cells in most rows of numbers, or in the widest header.
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] const std::vector<std::size_t>& with_numbers() const { return with_numbers_; }
  /// Those with numbers, but for a row index: one that has no header, before others that have.
  [[nodiscard]] std::vector<std::size_t> candidates() const;

  /// The rows above the data.
  [[nodiscard]] const std::vector<Cells>& headings() const { return headings_; }
  /// Those of the headings that have a cell for each column, and so can name them.
  [[nodiscard]] const std::vector<Cells>& headers() const { return headers_; }
  /// The last of them that stand together: names and units, without an instrument's settings.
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
  /// The choice must be given.
  [[nodiscard]] std::size_t chosen(const ColumnChoice& choice) const;
  /// For messages: their numbers from 1, with their headers.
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
  std::vector<bool> has_words_;  ///< In the rows of data, for each column before the numbers.
  std::vector<Cells> sample_;
  std::vector<Cells> headings_;
  std::vector<Cells> headers_;
  std::size_t first_of_last_headers_ = 0;
};

/// Ends a message about a file that seems to have no times.
inline constexpr const char* remedy_without_times =
    R"(If the samples are evenly spaced, give their times, as in { file = "...", start = 0, increment = 1e-6 })";

}  // namespace igrad
