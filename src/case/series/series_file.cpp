#include "case/series/series_file.hpp"

#include <algorithm>
#include <array>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "case/series/cell_number.hpp"
#include "case/series/rows.hpp"
#include "case/source_text.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

constexpr std::size_t max_series_bytes = std::size_t{1} << 30U;

[[noreturn]] void reject_row(const std::string& subject, std::int64_t row,
                             const std::string& cause) {
  fail(ErrorKind::bad_input, "{}, row {}: {}", subject, row, cause);
}

/// The numbers of a column, whose decimal mark shows only in all of them together.
class NumberColumn {
 public:
  void add(std::int64_t row, std::string_view cell, const CellNumber& number) {
    numbers_.push_back(number);
    if (number.with_point == number.with_comma) return;
    Example& example = !number.with_comma ? point_ : !number.with_point ? comma_ : doubtful_;
    if (example.row == 0) example = {row, std::string(cell)};
  }

  /// The other column settles the mark if this one does not.
  [[nodiscard]] std::vector<double> values(const NumberColumn& other,
                                           const std::string& subject) const {
    if (point_.row > 0 && comma_.row > 0) {
      reject_row(
          subject, comma_.row,
          fmt::format("{} has a decimal comma, but {} in row {} has a point. Use one of the two",
                      in_quotes(comma_.cell), in_quotes(point_.cell), point_.row));
    }
    const NumberColumn& judge = point_.row + comma_.row > 0 ? *this : other;
    if (judge.point_.row + judge.comma_.row == 0 && doubtful_.cell.find(',') != std::string::npos) {
      reject_row(subject, doubtful_.row,
                 fmt::format("the comma in {} may mark decimals or thousands. Save the numbers "
                             "with a decimal point, and without grouping",
                             in_quotes(doubtful_.cell)));
    }
    std::vector<double> result;
    result.reserve(numbers_.size());
    for (const CellNumber& number : numbers_)
      result.push_back(judge.comma_.row > 0 ? *number.with_comma : *number.with_point);
    return result;
  }

 private:
  struct Example {
    std::int64_t row = 0;
    std::string cell = {};
  };

  std::vector<CellNumber> numbers_;
  Example point_;
  Example comma_;
  Example doubtful_;
};

/// The time and the value of each row of numbers.
struct SeriesRows {
  std::vector<std::int64_t> rows;
  NumberColumn times;
  NumberColumn values;
  std::int64_t first_gap = 0;  ///< A row without a value, between rows that have one.
};

SeriesRows rows_of(const std::string& text, const SeriesRequest& request,
                   const std::string& subject) {
  const char delimiter = delimiter_of(text);
  const Columns columns(text, delimiter, subject);
  const std::size_t time_column = columns.of_time(request.time);
  const std::size_t value_column = columns.of_value(request.column, time_column);
  SeriesRows found;
  std::int64_t gap = 0;
  // Words are a footer, unless numbers follow.
  std::pair<std::int64_t, std::string_view> words = {0, {}};
  for (Rows rows(text, delimiter); rows.advance();) {
    const std::int64_t row = rows.number();
    if (row < columns.first_row() || rows.is_comment()) continue;
    const CellNumber time = number_in(rows.cell(time_column));
    if (!time.is_number()) {
      const bool is_unused = rows.cell(time_column).empty() && rows.cell(value_column).empty();
      if (words.first == 0 && !is_unused && !columns.is_heading(rows.cells()))
        words = {row, rows.cell(time_column)};
      continue;
    }
    if (words.first > 0)
      reject_row(subject, words.first,
                 fmt::format("the time, {}, is not a number", in_quotes(words.second)));
    const std::size_t width = rows.cells().size();
    if (width > columns.count() ? number_in(rows.cell(columns.count())).is_number()
                                : delimiter == ' ' && width < columns.count()) {
      reject_row(
          subject, row,
          fmt::format("it has {} cells, but other rows have {}, so its columns cannot be told",
                      width, columns.count()));
    }
    const std::string_view cell = rows.cell(value_column);
    if (cell.empty()) {
      if (gap == 0 && !found.rows.empty()) gap = row;
      continue;
    }
    const CellNumber value = number_in(cell);
    if (!value.is_number())
      reject_row(subject, row,
                 fmt::format("the value, {}, is not a finite number. Correct it, or remove the row",
                             in_quotes(cell)));
    found.first_gap = gap;
    found.rows.push_back(row);
    found.times.add(row, rows.cell(time_column), time);
    found.values.add(row, cell, value);
  }
  return found;
}

}  // namespace

std::string read_series_file(const SeriesRequest& request) {
  const auto reject = [&](ErrorKind kind, const char* cause) {
    fail(kind, "{}: cannot read {}: {}", request.origin, request.file.string(), cause);
  };
  if (is_folder(request.file)) reject(ErrorKind::bad_input, "it is a folder; name a CSV file");
  std::string bytes;
  const auto take = [&](std::string_view piece) {
    return (bytes += piece).size() <= max_series_bytes;
  };
  if (!read_in_pieces(request.file, take)) reject(ErrorKind::file, "No such file or directory");
  if (bytes.size() > max_series_bytes)
    reject(ErrorKind::bad_input, "it exceeds 1 GiB; keep the rows that the run needs");
  return bytes;
}

SeriesFile parse_series(const SeriesRequest& request, const std::string& bytes) {
  const std::string subject = fmt::format("{}: {}", request.origin, request.file.string());
  const SeriesRows found =
      rows_of(from_legacy_code_page(decode_text(bytes, subject)), request, subject);
  if (found.rows.size() < 2)
    fail(ErrorKind::bad_input, "{} needs at least two rows with a time and a value", subject);
  std::vector<double> times = found.times.values(found.values, subject);
  if (const auto stall = std::ranges::adjacent_find(times, std::greater_equal());
      stall != times.end()) {
    const auto before = stall - times.begin();
    reject_row(subject, found.rows[before + 1],
               fmt::format("the time, {}, does not increase from {} in row {}. Sort the rows, and "
                           "keep one for each time",
                           stall[1], stall[0], found.rows[before]));
  }
  SeriesFile trace{
      std::make_shared<Series>(std::move(times), found.values.values(found.times, subject)),
      request.file, subject, found.rows.front(), found.rows.back()};
  if (found.first_gap > 0) {
    trace.warning = fmt::format(
        "{}, row {}: it has no value, so the series is linear across it and all such rows", subject,
        found.first_gap);
  }
  return trace;
}

}  // namespace igrad
