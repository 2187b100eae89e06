#include "case/series/time_column.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

#include "base/error.hpp"
#include "base/words.hpp"
#include "case/series/cell_number.hpp"

namespace igrad {
namespace {

using Vocabulary = std::initializer_list<std::string_view>;

const Vocabulary time_words = {"time", "times", "timestamp", "elapsed", "seconds", "second",
                               "secs", "sec",   "zeit",      "temps",   "tiempo",  "tempo"};
const Vocabulary time_units = {"s", "ms", "us", "\u00B5s", "\u03BCs", "ns"};
const Vocabulary count_words = {"sample", "samples", "index",  "idx",    "i",       "n",
                                "no",     "nr",      "number", "count",  "counter", "row",
                                "id",     "point",   "points", "record", "frame",   "sequence",
                                "scan",   "step",    "unnamed"};
const Vocabulary spacing_words = {"increment", "interval", "rate", "delta", "dt", "xincr"};

/// In fewer rows, any column may rise or count by chance.
constexpr std::size_t telling_rows = 5;

bool has_word_among(std::string_view cell, Vocabulary words) {
  const std::vector<std::string> own = words_in(cell);
  return std::ranges::find_first_of(own, words) != own.end();
}

/// Whether a header means time, as "Time 2", "t1", "X (ms)", a lone unit of time and LabVIEW's
/// "X_Value" do. A capital T does not count, since it may be a temperature.
bool names_time(std::string_view header) {
  const std::size_t bracket = header.find_first_of("([");
  const std::string_view unit =
      bracket == std::string_view::npos
          ? header
          : header.substr(bracket + 1, header.find_first_of(")]") - bracket - 1);
  const bool is_letter_t =
      header.starts_with('t') &&
      (header.size() == 1 || std::isalpha(static_cast<unsigned char>(header[1])) == 0);
  return is_letter_t || header == "X_Value" || has_word_among(header, time_words) ||
         std::ranges::count(time_units, unit) > 0;
}

bool names_count(std::string_view header) {
  return header == "#" || has_word_among(header, count_words);
}

/// Judges the columns of one table by their headers and their first numbers.
class TimeSearch {
 public:
  TimeSearch(const Columns& columns, const SeriesRequest& request, const std::string& subject)
      : columns_(columns), request_(request), subject_(subject) {
    if (request.column.index() > 0) value_ = columns.chosen(request.column);
  }

  SeriesColumns run() {
    const std::vector<std::size_t> time = columns_.named("time");
    found_.is_profile = columns_.headers().size() == 1 && columns_.headers()[0][0] == "x" &&
                        time.size() == 1 && !rises(time[0]);
    if (request_.time.index() > 0) {
      found_.time = columns_.chosen(request_.time);
    } else if (request_.increment) {
      require_known_delimiter();
      const std::size_t first = columns_.with_numbers().front();
      if (columns_.with_numbers().size() > 1 && first != value_ && counts(first))
        found_.time = first;
    } else {
      found_.time = found_.is_profile ? 0 : time_by_headers();
    }
    found_.value = value_column();
    return found_;
  }

 private:
  [[nodiscard]] std::vector<double> numbers_in(std::size_t column) const {
    std::vector<double> numbers;
    for (const std::string_view cell : columns_.sample(column)) {
      const CellNumber number = number_in(cell);
      if (number.is_number())
        numbers.push_back(number.with_comma ? *number.with_comma : *number.with_point);
    }
    return numbers;
  }

  [[nodiscard]] bool rises(std::size_t column) const {
    // Only one of the decimal marks is right, and which one shows later.
    for (const auto mark : {&CellNumber::with_point, &CellNumber::with_comma}) {
      std::vector<double> numbers;
      for (const std::string_view cell : columns_.sample(column)) {
        if (const std::optional<double> number = number_in(cell).*mark) numbers.push_back(*number);
      }
      if (2 * numbers.size() > columns_.sample(column).size() && std::ranges::is_sorted(numbers) &&
          numbers.front() < numbers.back())
        return true;
    }
    return false;
  }

  [[nodiscard]] bool is_whole(std::size_t column) const {
    return std::ranges::all_of(columns_.sample(column), [](std::string_view cell) {
      return cell.find_first_not_of("-0123456789") == std::string_view::npos;
    });
  }

  /// Whether a column's numbers go up by one from row to row.
  [[nodiscard]] bool counts(std::size_t column) const {
    const std::vector<double> numbers = numbers_in(column);
    return numbers.size() > 1 && std::ranges::adjacent_find(numbers, [](double a, double b) {
                                   return a != std::floor(a) || b != a + 1;
                                 }) == numbers.end();
  }

  [[nodiscard]] bool has_header(std::size_t column, const auto& is_such) const {
    return std::ranges::any_of(columns_.last_headers(), [&](const Columns::Cells& header) {
      return column < header.size() && is_such(header[column]);
    });
  }

  [[nodiscard]] bool is_called_time(std::size_t column) const {
    return has_header(column, names_time) && !(has_header(column, names_count) && counts(column));
  }

  /// The other rising columns, except for the column of values and for copies of this column.
  [[nodiscard]] std::vector<std::size_t> rivals_of(std::size_t column) const {
    std::vector<std::size_t> rivals = columns_.with_numbers();
    std::erase_if(rivals, [&](std::size_t other) {
      return other == value_ || !rises(other) || numbers_in(other) == numbers_in(column);
    });
    return rivals;
  }

  /// The column named time or t, or else the first.
  [[nodiscard]] std::size_t usual_time() const {
    bool has_called_time = false;
    for (std::size_t column = 0; column < columns_.count(); ++column)
      has_called_time = has_called_time || is_called_time(column);
    for (const char* name : {"time", "time_s", "t"}) {
      const std::vector<std::size_t> named = columns_.named(name);
      if (named.size() != 1 || std::ranges::count(columns_.with_numbers(), named[0]) == 0) continue;
      // A name such as "time" may also appear among an instrument's settings.
      if (has_called_time && !is_called_time(named[0])) continue;
      if (name[1] != '\0' || !columns_.headers().back()[named[0]].starts_with('T')) return named[0];
    }
    return columns_.candidates().front();
  }

  std::size_t time_by_headers() {
    const std::size_t usual = usual_time();
    if (columns_.with_numbers().size() == 2 && is_called_time(usual)) return usual;
    std::vector<std::size_t> times = rivals_of(usual);
    std::erase_if(times, [&](std::size_t column) { return !is_called_time(column); });
    const bool is_ruled_out = !is_called_time(usual) && (!rises(usual) || counts(usual));
    if (times.size() == 1 && is_ruled_out && !request_.keeps_guess) return times.front();
    if (!times.empty()) {
      if (!is_ruled_out) times.insert(std::ranges::upper_bound(times, usual), usual);
      object(fmt::format(
          R"(could have its times in any of the columns {}. Say which, as in {{ file = "...", time = {} }})",
          columns_.list(times), times.back() + 1));
    } else if (!is_called_time(usual)) {
      examine_guess(usual);
    }
    return usual;
  }

  void examine_guess(std::size_t column) {
    found_.is_guess = true;
    const std::string remedy = fmt::format("{}. If the column does hold the times, add time = {}",
                                           remedy_without_times, column + 1);
    for (std::size_t empty = 0; empty < columns_.count(); ++empty) {
      if (!is_called_time(empty) || !columns_.sample(empty).empty()) continue;
      return object(fmt::format("has no times in its column {}. {}", columns_.list({empty}),
                                remedy_without_times));
    }
    const bool states_spacing =
        std::ranges::any_of(columns_.headings(), [](const Columns::Cells& heading) {
          return std::ranges::any_of(
              heading, [](std::string_view cell) { return has_word_among(cell, spacing_words); });
        });
    const bool is_index = !columns_.headers().empty() &&
                          !has_header(column, [](auto header) { return !header.empty(); });
    if ((has_header(column, names_count) && (is_whole(column) || counts(column))) ||
        ((states_spacing || is_index) && counts(column))) {
      return object(fmt::format("counts its samples in column {}, which is therefore no time. {}",
                                columns_.list({column}), remedy));
    }
    if (columns_.sample(column).size() < telling_rows) return;
    if (counts(column)) {
      found_.warning =
          fmt::format("{}: column {} is taken for the time, but it may only count the samples. {}",
                      subject_, columns_.list({column}), remedy);
    } else if (const auto rivals = rivals_of(column); value_ && !rivals.empty()) {
      found_.warning = fmt::format(
          "{}: column {} is taken for the time, but column {} could be it too. Say which, as in "
          "time = {}",
          subject_, columns_.list({column}), columns_.list({rivals.front()}), column + 1);
    }
  }

  void object(const std::string& complaint) {
    found_.warning = fmt::format("{} {}", subject_, complaint);
    if (!request_.keeps_guess) throw Error(ErrorKind::bad_input, found_.warning);
  }

  /// A line such as 1,5 may be one number or two.
  void require_known_delimiter() const {
    if (request_.delimiter || columns_.count() != 2 || !columns_.headers().empty()) return;
    const Columns::Cells left = columns_.sample(0);
    const Columns::Cells right = columns_.sample(1);
    const auto is_one_number = [](std::string_view first, std::string_view second) {
      return second.data() == first.data() + first.size() + 1 &&
             first.data()[first.size()] == ',' &&
             number_in({first.data(), second.data() + second.size()}).with_comma;
    };
    if (!std::ranges::equal(left, right, is_one_number) ||
        (counts(0) && left.size() >= telling_rows))
      return;
    fail(
        ErrorKind::bad_input,
        R"({} has commas that may mark decimals or part two columns. Add delimiter = ";" for the first, or delimiter = "," for the second)",
        subject_);
  }

  [[nodiscard]] std::size_t value_column() const {
    std::vector<std::size_t> others = value_ ? std::vector{*value_} : columns_.candidates();
    if (found_.time) std::erase(others, *found_.time);
    if (others.size() == 1) return others.front();
    const std::string all = columns_.list(columns_.with_numbers());
    if (!found_.time) {
      fail(ErrorKind::bad_input,
           "{} has numbers in the columns {}. Say which holds the values, as in column = {}",
           subject_, all, others.back() + 1);
    }
    fail(
        ErrorKind::bad_input,
        R"({} has numbers in the columns {}, and column {} is taken for the time. Say which is which, as in {{ file = "...", time = 1, column = 2 }})",
        subject_, all, *found_.time + 1);
  }

  const Columns& columns_;
  const SeriesRequest& request_;
  const std::string& subject_;
  std::optional<std::size_t> value_;  ///< The column of values, if the request names it.
  SeriesColumns found_;
};

}  // namespace

SeriesColumns choose_columns(const Columns& columns, const SeriesRequest& request,
                             const std::string& subject) {
  return TimeSearch(columns, request, subject).run();
}

}  // namespace igrad
