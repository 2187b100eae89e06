#include "case/series/series_file.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/file.hpp"
#include "base/folder.hpp"
#include "case/series/cell_number.hpp"
#include "case/series/rows.hpp"
#include "case/series/time_column.hpp"
#include "case/source_text.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

constexpr std::size_t max_series_bytes = std::size_t{1} << 30U;
constexpr double least_huge_marker = 1e30;

[[noreturn]] void reject_row(const std::string& subject, std::int64_t row,
                             const std::string& cause) {
  fail(ErrorKind::bad_input, "{}, row {}: {}", subject, row, cause);
}

/// Well logs mark a missing reading with -999.25, so that value counts too.
bool is_all_nines(double value) {
  const double size = std::abs(value);
  if (size < 999 || std::fmod(size + 1, 1000) >= 1) return false;
  return value == -999.25 || fmt::format("{}", size).find_first_not_of("9.") == std::string::npos;
}

/// Finds the first value that looks like an instrument's mark for a missing reading: a huge value
/// such as 9.9e37, or a value such as -9999 that lies far from all the others.
auto find_overload_marker(const std::vector<double>& values) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (const double value : values) {
    if (is_all_nines(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  return std::ranges::find_if(values, [&](double value) {
    const bool is_far = low <= high && std::max(low - value, value - high) > std::abs(value) / 2;
    return std::abs(value) >= least_huge_marker || (is_far && is_all_nines(value));
  });
}

/// The numbers of a column. Its decimal mark can only be told from all the numbers together.
class NumberColumn {
 public:
  void add(std::int64_t row, std::string_view cell, const CellNumber& number) {
    numbers_.push_back(number);
    if (number.with_point == number.with_comma) return;
    Example& example = !number.with_comma ? point_ : !number.with_point ? comma_ : doubtful_;
    if (example.row == 0) example = {row, std::string(cell)};
  }

  /// If this column does not show which decimal mark is used, the `other` column decides.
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

/// Collects the time and the value of each row of data.
class SeriesRows {
 public:
  SeriesRows(const std::string& text, const SeriesRequest& request, const std::string& subject)
      : request_(request),
        subject_(subject),
        delimiter_(request.delimiter ? *request.delimiter
                                     : delimiter_of(text, request.increment.has_value())),
        columns_(text, delimiter_, request.increment ? 1 : 2, subject),
        chosen_(choose_columns(columns_, request, subject)) {
    for (Rows rows(text, delimiter_); rows.advance();) {
      if (rows.number() >= columns_.first_row() && !rows.is_comment() && is_data(rows)) add(rows);
    }
    if (rows_.size() < 2)
      fail(ErrorKind::bad_input, "{} needs at least two rows with a time and a value", subject);
  }

  [[nodiscard]] SeriesFile finish() {
    std::vector<double> times = read_times();
    std::vector<double> values = values_.values(times_, subject_);
    SeriesFile trace{nullptr,       request_.file, subject_,
                     rows_.front(), rows_.back(),  warnings(values)};
    if (chosen_.is_profile) join_sides_of_faces(times, values);
    require_increasing(times);
    Series series(std::move(times), std::move(values));
    if (request_.smoothing > 0) series = series.smoothed(request_.smoothing);
    trace.series = std::make_shared<Series>(std::move(series));
    return trace;
  }

 private:
  /// A row of words is taken for a footer, and is an error if more data follow.
  bool is_data(const Rows& rows) {
    const std::string_view cell = rows.cell(chosen_.time.value_or(chosen_.value));
    const bool is_numeric = chosen_.time
                                ? number_in(cell).is_number()
                                : rows.count_of_numbers() > 0 || stands_for_no_number(cell);
    const bool is_footer = !chosen_.time && columns_.is_labelled(rows.cells());
    if (is_numeric && !is_footer) {
      if (words_.first == 0) return true;
      reject_row(subject_, words_.first,
                 fmt::format("the {}, {}, is not a number", chosen_.time ? "time" : "value",
                             in_quotes(words_.second)));
    }
    const bool is_unused = cell.empty() && rows.cell(chosen_.value).empty();
    if (words_.first == 0 && !is_unused && !columns_.is_heading(rows.cells()))
      words_ = {rows.number(), cell};
    return false;
  }

  void add(const Rows& rows) {
    const std::int64_t row = rows.number();
    const std::size_t width = rows.cells().size();
    if (width > columns_.count() ? number_in(rows.cell(columns_.count())).is_number()
                                 : delimiter_ == ' ' && width < columns_.count()) {
      reject_row(
          subject_, row,
          fmt::format("it has {} cells, but other rows have {}, so its columns cannot be told",
                      width, columns_.count()));
    }
    const CellNumber time = chosen_.time ? number_in(rows.cell(*chosen_.time)) : count_row(row);
    if (!first_time_) first_time_ = time.with_comma ? time.with_comma : time.with_point;
    const std::string_view cell = rows.cell(chosen_.value);
    if (cell.empty()) {
      if (gap_ == 0 && !rows_.empty()) gap_ = row;
      return;
    }
    const CellNumber value = number_in(cell);
    if (!value.is_number()) {
      reject_row(subject_, row,
                 fmt::format("the value, {}, is not a finite number. Correct it, or {}",
                             in_quotes(cell), chosen_.time ? "remove the row" : "replace it"));
    }
    first_gap_ = gap_;
    rows_.push_back(row);
    times_.add(row, chosen_.time ? rows.cell(*chosen_.time) : "", time);
    values_.add(row, cell, value);
  }

  /// Numbers a sample in a file without times, and refuses a gap, which would shift later samples.
  CellNumber count_row(std::int64_t row) {
    const std::int64_t lines = row - columns_.first_row();
    if (counted_ == 1) lines_per_row_ = lines;
    if (lines != counted_ * lines_per_row_) {
      reject_row(subject_, row,
                 "the samples are interrupted above it, so its time cannot be told from the "
                 "increment. Remove the lines in between, or fill in the missing values");
    }
    const auto number = static_cast<double>(counted_++);
    return {number, number};
  }

  [[nodiscard]] std::vector<double> read_times() const {
    std::vector<double> times = times_.values(values_, subject_);
    if (!request_.increment) return times;
    for (double& time : times) time = request_.start + (time - *first_time_) * *request_.increment;
    return times;
  }

  /// igrad's own 1D tables have two rows for each cell face. Their mean is taken, as for a gauge.
  void join_sides_of_faces(std::vector<double>& places, std::vector<double>& values) {
    const double rounding = 1e-14 * std::max(std::abs(places.front()), std::abs(places.back()));
    std::size_t kept = 0;
    for (std::size_t i = 1; i < places.size(); ++i) {
      if (std::abs(places[i] - places[kept]) <= rounding) {
        values[kept] = (values[kept] + values[i]) / 2;
        continue;
      }
      ++kept;
      std::tie(places[kept], values[kept], rows_[kept]) =
          std::tuple(places[i], values[i], rows_[i]);
    }
    if (kept == 0) return;
    places.resize(kept + 1);
    values.resize(kept + 1);
  }

  void require_increasing(const std::vector<double>& times) const {
    const auto stall = std::ranges::adjacent_find(times, std::greater_equal());
    if (stall == times.end()) return;
    const auto before = stall - times.begin();
    reject_row(subject_, rows_[before + 1],
               fmt::format("the time, {}, does not increase from {} in row {}. Sort the rows, and "
                           "keep one for each time{}",
                           stall[1], stall[0], rows_[before],
                           chosen_.is_guess
                               ? fmt::format(". If column {} is not the time, name the right one "
                                             "with the key time. {}",
                                             *chosen_.time + 1, remedy_without_times)
                               : ""));
  }

  [[nodiscard]] std::vector<std::string> warnings(const std::vector<double>& values) const {
    std::vector<std::string> found;
    if (!chosen_.warning.empty()) found.push_back(chosen_.warning);
    if (first_gap_ > 0) {
      found.push_back(fmt::format(
          "{}, row {}: it has no value, so the series is linear across it and all such rows",
          subject_, first_gap_));
    }
    if (const auto marker = find_overload_marker(values); marker != values.end()) {
      found.push_back(fmt::format(
          "{}, row {}: the value {:g} looks like an instrument's mark for an overload or a missing "
          "reading, but it is used as it stands. Empty such cells, and the series will bridge them",
          subject_, rows_[marker - values.begin()], *marker));
    }
    return found;
  }

  const SeriesRequest& request_;
  const std::string& subject_;
  char delimiter_;
  Columns columns_;
  SeriesColumns chosen_;

  std::vector<std::int64_t> rows_;
  NumberColumn times_;
  NumberColumn values_;
  std::optional<double> first_time_;  ///< The first row's time, even if that row has no value.
  std::int64_t counted_ = 0;
  std::int64_t lines_per_row_ = 1;
  std::int64_t gap_ = 0;
  std::int64_t first_gap_ = 0;  ///< A row without a value, between rows that have one.
  std::pair<std::int64_t, std::string_view> words_ = {0, {}};
};

}  // namespace

std::string read_series_file(const SeriesRequest& request) {
  const auto reject = [&](ErrorKind kind, const char* cause) {
    fail(kind, "{}: cannot read {}: {}", request.origin, request.file.string(), cause);
  };
  if (is_folder(request.file)) reject(ErrorKind::bad_input, "it is a folder; name a CSV file");
  std::optional<std::string> bytes = read_if_present(request.file, max_series_bytes);
  if (!bytes) reject(ErrorKind::file, "No such file or directory");
  if (bytes->size() > max_series_bytes)
    reject(ErrorKind::bad_input, "it exceeds 1 GiB; keep the rows that the run needs");
  return std::move(*bytes);
}

SeriesFile parse_series(const SeriesRequest& request, const std::string& bytes) {
  const std::string subject = fmt::format("{}: {}", request.origin, request.file.string());
  const std::string text = from_legacy_code_page(decode_text(bytes, subject));
  return SeriesRows(text, request, subject).finish();
}

}  // namespace igrad
