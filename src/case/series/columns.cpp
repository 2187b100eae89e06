#include "case/series/columns.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "base/error.hpp"
#include "case/series/cell_number.hpp"
#include "case/series/rows.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

/// In lower case, and without a unit in brackets or after a slash.
std::string stem_of(std::string_view header) {
  std::string stem(trimmed_cell(header.substr(0, header.find_first_of("([/"))));
  for (char& letter : stem)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return stem;
}

}  // namespace

Columns::Columns(std::string_view text, char delimiter, std::string subject)
    : subject_(std::move(subject)) {
  constexpr int most_rows = 5000;
  std::map<std::size_t, int> numbers;
  std::map<std::size_t, int> widths;
  int sampled = 0;
  for (Rows rows(text, delimiter); sampled < most_rows && rows.advance();) {
    if (rows.count_of_numbers() < 2) continue;
    ++sampled;
    ++widths[rows.cells().size()];
    for (std::size_t i = 0; i < rows.cells().size(); ++i)
      numbers[i] += number_in(rows.cell(i)).is_number() ? 1 : 0;
  }
  for (const auto& [column, count] : numbers) {
    if (2 * count > sampled) with_numbers_.push_back(column);
  }
  if (with_numbers_.size() < 2) {
    fail(ErrorKind::bad_input,
         "{} has no two columns of numbers. Part time and value by commas, semicolons, tabs or "
         "spaces, and write both as plain numbers, without units, dates or clock times",
         subject_);
  }
  count_ =
      std::ranges::max_element(widths, {}, [](const auto& entry) { return entry.second; })->first;

  Rows rows(text, delimiter);
  while (rows.advance() &&
         (rows.count_of_numbers() < 2 || !number_in(rows.cell(with_numbers_[0])).is_number()))
    headings_.push_back(rows.cells());
  first_row_ = rows.number();
  for (const auto& heading : headings_) {
    if (delimiter == ' ' ? heading.size() == count_ : heading.size() > with_numbers_.back())
      headers_.push_back(heading);
  }
  for (const auto& header : headers_) count_ = std::max(count_, header.size());
}

bool Columns::is_heading(const std::vector<std::string_view>& cells) const {
  return std::ranges::count(headings_, cells) > 0;
}

std::string Columns::list() const {
  std::vector<std::string> entries;
  for (const std::size_t column : with_numbers_) {
    entries.push_back(std::to_string(column + 1));
    if (!headers_.empty() && !headers_.front()[column].empty())
      entries.back() += fmt::format(" {}", in_quotes(headers_.front()[column]));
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
         list());
  }
  const auto& name = std::get<std::string>(choice);
  const std::vector<std::size_t> found = named(name);
  if (found.size() == 1) return found.front();
  fail(ErrorKind::bad_input, "{} has {} named {}; give the header or the number of one of {}",
       subject_, found.empty() ? "no column" : "several columns", in_quotes(name), list());
}

std::vector<std::size_t> Columns::candidates() const {
  const auto lacks_name = [&](const auto& header) { return header[with_numbers_[0]].empty(); };
  const bool has_index =
      with_numbers_.size() > 2 && !headers_.empty() && std::ranges::all_of(headers_, lacks_name);
  return {with_numbers_.begin() + (has_index ? 1 : 0), with_numbers_.end()};
}

std::size_t Columns::of_time(const ColumnChoice& choice) const {
  if (choice.index() > 0) return chosen(choice);
  for (const char* name : {"time", "time_s", "t"}) {
    const std::vector<std::size_t> found = named(name);
    // T may be a temperature.
    if (found.size() != 1 || std::ranges::count(with_numbers_, found[0]) == 0) continue;
    if (name[1] != '\0' || !headers_.back()[found[0]].starts_with('T')) return found[0];
  }
  return candidates().front();
}

std::size_t Columns::of_value(const ColumnChoice& choice, std::size_t time) const {
  std::vector<std::size_t> others = choice.index() > 0 ? std::vector{chosen(choice)} : candidates();
  std::erase(others, time);
  if (others.size() == 1) return others.front();
  fail(
      ErrorKind::bad_input,
      R"({} has numbers in the columns {}, and column {} is taken for the time. Say which is which, as in {{ file = "...", time = 1, column = 2 }})",
      subject_, list(), time + 1);
}

}  // namespace igrad
