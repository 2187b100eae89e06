#include "case/series/rows.hpp"

#include <algorithm>
#include <utility>

#include "case/series/cell_number.hpp"

namespace igrad {

bool Rows::is_delimiter(char letter) const {
  return letter == delimiter_ || (delimiter_ == ' ' && letter == '\t');
}

// The length of the next cell with its quotes; 0 unless quotes enclose the whole cell.
std::size_t Rows::quoted_length() const {
  if (!rest_.starts_with('"')) return 0;
  std::size_t end = rest_.find('"', 1);
  while (end != std::string_view::npos && rest_.substr(end).starts_with(R"("")"))
    end = rest_.find('"', end + 2);
  if (end == std::string_view::npos) return 0;
  const char next = end + 1 < rest_.size() ? rest_[end + 1] : '\n';
  return next == '\n' || next == ' ' || is_delimiter(next) ? end + 1 : 0;
}

std::string_view Rows::take_cell() {
  while (rest_.starts_with(' ') || (delimiter_ == ' ' && rest_.starts_with('\t')))
    rest_.remove_prefix(1);
  const std::size_t quoted = quoted_length();
  std::size_t end = quoted;
  while (end < rest_.size() && rest_[end] != '\n' && !is_delimiter(rest_[end])) {
    ++end;
    // A unit in brackets belongs to its header.
    const std::string_view next = rest_.substr(end, 2);
    if (next == " (" || next == " [") ++end;
  }
  const std::string_view cell = quoted > 0 ? rest_.substr(1, quoted - 2) : rest_.substr(0, end);
  next_line_ += std::ranges::count(cell, '\n');
  rest_.remove_prefix(end);
  return trimmed_cell(cell);
}

bool Rows::advance() {
  cells_.clear();
  while (cells_.empty() && !rest_.empty()) {
    number_ = next_line_++;
    is_comment_ =
        (rest_.starts_with('#') && !starts_with_spreadsheet_error(rest_)) || rest_.starts_with('%');
    if (is_comment_) rest_.remove_prefix(1);
    for (bool has_more = true; has_more;) {
      cells_.push_back(take_cell());
      has_more = !rest_.empty() && rest_.front() != '\n';
      rest_.remove_prefix(rest_.empty() ? 0 : 1);
    }
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
  }
  return !cells_.empty();
}

std::size_t Rows::count_of_numbers() const {
  return is_comment_ ? 0 : std::ranges::count_if(cells_, [](std::string_view cell) {
    return number_in(cell).is_number();
  });
}

namespace {

/// The delimiter, and the count of rows in which it finds at least `least_numbers`.
std::pair<char, std::int64_t> best_delimiter(std::string_view text, std::int64_t least_numbers) {
  constexpr std::int64_t most_rows = 5000;
  char best = ',';
  std::pair<std::int64_t, std::int64_t> best_score = {0, 0};
  for (const char delimiter : delimiters) {
    std::pair<std::int64_t, std::int64_t> score = {0, 0};
    for (Rows rows(text, delimiter); rows.advance() && rows.number() <= most_rows;) {
      const auto numbers = static_cast<std::int64_t>(rows.count_of_numbers());
      if (numbers < least_numbers) continue;
      ++score.first;
      score.second -= std::ssize(rows.cells()) - std::ranges::count(rows.cells(), "") - numbers;
    }
    // A title may hold numbers that another delimiter separates, so counts within 10% are a tie.
    const bool is_even = 10 * std::abs(score.first - best_score.first) <= best_score.first;
    if (is_even ? score.second > best_score.second : score.first > best_score.first) {
      best = delimiter;
      best_score = score;
    }
  }
  return {best, best_score.first};
}

}  // namespace

char delimiter_of(std::string_view text, bool may_have_one_column) {
  // LabVIEW's first line ends in its delimiter.
  if (text.starts_with("LabVIEW Measurement\t")) return '\t';
  const auto [for_two, rows_of_two] = best_delimiter(text, 2);
  if (!may_have_one_column) return for_two;
  const auto [for_one, rows_of_one] = best_delimiter(text, 1);
  return 2 * rows_of_two > rows_of_one ? for_two : for_one;
}

}  // namespace igrad
