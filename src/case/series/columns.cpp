#include "case/series/columns.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <map>
#include <utility>

#include "base/error.hpp"
#include "base/words.hpp"
#include "case/series/cell_number.hpp"
#include "case/series/rows.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

using Cells = Columns::Cells;

/// A header in lower case, without any unit in brackets or after a slash.
std::string stem_of(std::string_view header) {
  return in_lower_case(trimmed_cell(header.substr(0, header.find_first_of("([/"))));
}

bool is_word(std::string_view cell) { return !cell.empty() && !number_in(cell).is_number(); }

/// Counts a run's rows. A row that begins with a new name counts little, being probably a setting.
double weight_of(const std::vector<Cells>& run) {
  double weight = 0;
  std::string_view before;
  for (const Cells& cells : run) {
    const std::string_view first = cells.front();
    const bool is_name = !first.empty() && std::isalpha(static_cast<unsigned char>(first[0])) != 0;
    weight += is_name && first != std::exchange(before, first) ? 0.1 : 1;
  }
  return weight;
}

/// The run of rows that is most likely the data. Each row holds at least `least_numbers`, and a
/// line without numbers ends a run. An instrument's settings form such a run too.
std::vector<Cells> longest_run(std::string_view text, char delimiter, std::size_t least_numbers) {
  constexpr int most_rows = 5000;
  std::vector<Cells> longest;
  std::vector<Cells> run;
  const auto end_run = [&] {
    if (!run.empty() && weight_of(run) >= weight_of(longest)) longest.swap(run);
    run.clear();
  };
  int sampled = 0;
  for (Rows rows(text, delimiter); sampled < most_rows && rows.advance();) {
    const std::size_t numbers = rows.count_of_numbers();
    if (numbers == 0 && !rows.is_comment()) end_run();
    if (numbers < least_numbers) continue;
    run.push_back(rows.cells());
    ++sampled;
  }
  end_run();
  return longest;
}

}  // namespace

Columns::Columns(std::string_view text, char delimiter, std::size_t least_numbers,
                 std::string subject)
    : least_numbers_(least_numbers), subject_(std::move(subject)) {
  survey(longest_run(text, delimiter, least_numbers));

  // Rows with a bad value directly above the data belong to the data, not to the headings.
  std::size_t spoilt = 0;
  std::vector<std::int64_t> lines;
  for (Rows rows(text, delimiter); rows.advance();) {
    if (spoilt == 0) first_row_ = rows.number();
    if (rows.count_of_numbers() >= least_numbers && is_data(rows.cells())) break;
    headings_.push_back(rows.cells());
    lines.push_back(rows.number());
    spoilt = !rows.is_comment() && is_spoilt_data(rows.cells()) ? spoilt + 1 : 0;
  }
  headings_.resize(headings_.size() - spoilt);
  std::int64_t last_line = 0;
  for (std::size_t i = 0; i < headings_.size(); ++i) {
    const std::size_t width = headings_[i].size();
    if (delimiter == ' ' ? width != count_ : width <= with_numbers_.back()) continue;
    if (lines[i] > std::exchange(last_line, lines[i]) + 1) first_of_last_headers_ = headers_.size();
    headers_.push_back(headings_[i]);
  }
  for (const Cells& header : headers_) count_ = std::max(count_, header.size());
}

void Columns::survey(const std::vector<Cells>& rows) {
  constexpr std::size_t most_sampled = 300;
  std::map<std::size_t, std::size_t> numbers;
  std::map<std::size_t, int> widths;
  for (const Cells& cells : rows) {
    ++widths[cells.size()];
    for (std::size_t i = 0; i < cells.size(); ++i)
      numbers[i] += number_in(cells[i]).is_number() ? 1 : 0;
  }
  for (const auto& [column, count] : numbers) {
    if (2 * count > rows.size()) with_numbers_.push_back(column);
  }
  if (with_numbers_.size() < least_numbers_) {
    fail(ErrorKind::bad_input,
         "{} has {} of numbers. Part the columns by commas, semicolons, tabs or spaces, and write "
         "plain numbers, without units, dates or clock times{}",
         subject_, least_numbers_ == 1 ? "no column" : "no two columns",
         least_numbers_ == 1 ? "" : fmt::format(". {}", remedy_without_times));
  }
  count_ =
      std::ranges::max_element(widths, {}, [](const auto& entry) { return entry.second; })->first;
  for (std::size_t column = 0; column < with_numbers_.front(); ++column) {
    // An instrument may write its settings to the left of the first rows of data. If a row needs
    // only one number, a setting looks like such a row, so most rows must then have words here.
    const std::size_t words = std::ranges::count_if(
        rows, [&](const Cells& cells) { return is_word(cell_of(cells, column)); });
    has_words_.push_back(least_numbers_ > 1 ? words > 0 : 2 * words > rows.size());
  }
  for (const Cells& cells : rows) {
    if (sample_.size() < most_sampled && is_data(cells)) sample_.push_back(cells);
  }
}

bool Columns::is_labelled(const Cells& cells) const {
  for (std::size_t column = 0; column < has_words_.size(); ++column) {
    if (!has_words_[column] && is_word(cell_of(cells, column))) return true;
  }
  const std::string_view first = cell_of(cells, with_numbers_.front());
  return is_word(first) && !stands_for_no_number(first);
}

bool Columns::is_data(const Cells& cells) const {
  return !is_labelled(cells) && number_in(cell_of(cells, with_numbers_.front())).is_number();
}

bool Columns::is_spoilt_data(const Cells& cells) const {
  const auto marks = std::ranges::count_if(with_numbers_, [&](std::size_t column) {
    return stands_for_no_number(cell_of(cells, column));
  });
  const auto numbers = std::ranges::count_if(with_numbers_, [&](std::size_t column) {
    return number_in(cell_of(cells, column)).is_number();
  });
  if (marks > 0 && marks + numbers >= std::min<std::ptrdiff_t>(2, std::ssize(with_numbers_)))
    return true;
  // Below the names of the columns, a first cell that is empty or a misspelt number spoils a row.
  const std::string_view first = cell_of(cells, with_numbers_.front());
  const bool is_below_names = headings_.size() > 1 && headings_.end()[-2].size() == cells.size() &&
                              std::ranges::all_of(headings_.end()[-2], is_word);
  if (is_below_names && numbers + 1 == std::ssize(with_numbers_) &&
      (first.empty() ||
       (is_word(first) && std::isdigit(static_cast<unsigned char>(first[0])) != 0)))
    return true;
  // A row with a word for its second number is bad data if its first number precedes those below.
  const auto first_number = [&](const Cells& row) {
    const CellNumber number = number_in(cell_of(row, with_numbers_.front()));
    return number.with_point ? number.with_point : number.with_comma;
  };
  return with_numbers_.size() > 1 && !sample_.empty() && is_data(cells) &&
         is_word(cell_of(cells, with_numbers_[1])) &&
         first_number(cells) < first_number(sample_.front());
}

bool Columns::is_heading(const Cells& cells) const {
  return std::ranges::any_of(headings_, [&](const Cells& heading) {
    return heading == cells || (heading.front() == cells.front() && is_word(cells.front()));
  });
}

Cells Columns::sample(std::size_t column) const {
  Cells cells;
  for (const Cells& row : sample_) {
    if (!cell_of(row, column).empty()) cells.push_back(row[column]);
  }
  return cells;
}

std::string Columns::list(const std::vector<std::size_t>& columns) const {
  std::vector<std::string> entries;
  for (const std::size_t column : columns) {
    entries.push_back(std::to_string(column + 1));
    if (!headers_.empty() && !cell_of(last_headers().front(), column).empty())
      entries.back() += fmt::format(" {}", in_quotes(last_headers().front()[column]));
  }
  return fmt::format("{}", fmt::join(entries, ", "));
}

std::vector<std::size_t> Columns::named(std::string_view name) const {
  std::vector<std::size_t> found;
  for (const bool is_exact : {true, false}) {
    for (auto header = headers_.rbegin(); found.empty() && header != headers_.rend(); ++header) {
      for (std::size_t i = 0; i < header->size(); ++i) {
        const bool has_unit = name.find_first_of("([/") != std::string_view::npos;
        if (is_exact ? (*header)[i] == name : !has_unit && stem_of((*header)[i]) == stem_of(name))
          found.push_back(i);
      }
    }
  }
  return found;
}

std::size_t Columns::chosen(const ColumnChoice& choice) const {
  if (const auto* number = std::get_if<std::int64_t>(&choice)) {
    if (*number <= static_cast<std::int64_t>(count_)) return *number - 1;
    fail(ErrorKind::bad_input, "{} has no column {}; those with numbers are {}", subject_, *number,
         list(with_numbers_));
  }
  const auto& name = std::get<std::string>(choice);
  const std::vector<std::size_t> found = named(name);
  if (found.size() == 1) return found.front();
  fail(ErrorKind::bad_input, "{} has {} named {}; give the header or the number of one of {}",
       subject_, found.empty() ? "no column" : "several columns", in_quotes(name),
       list(with_numbers_));
}

std::vector<std::size_t> Columns::candidates() const {
  const auto lacks_name = [&](const auto& header) { return header[with_numbers_[0]].empty(); };
  const bool has_index =
      with_numbers_.size() > 2 && !headers_.empty() && std::ranges::all_of(headers_, lacks_name);
  return {with_numbers_.begin() + (has_index ? 1 : 0), with_numbers_.end()};
}

}  // namespace igrad
