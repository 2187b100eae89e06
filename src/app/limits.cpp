#include "app/limits.hpp"

#include <charconv>
#include <optional>

#include "base/error.hpp"

namespace igrad {
namespace {

std::optional<std::int64_t> count_in(std::string_view text) {
  std::int64_t count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  if (error != std::errc() || end != text.end() || text.starts_with('-')) return std::nullopt;
  return count;
}

std::optional<double> seconds_in(std::string_view text) {
  struct Unit {
    double seconds;
    char separator_before;
    std::int64_t most;  ///< The largest count that is allowed after a larger unit.
  };
  double total = 0;
  for (const Unit unit : {Unit{1, ':', 59}, {60, ':', 59}, {3600, '-', 23}, {86400, '\0', 0}}) {
    const std::size_t start = text.rfind(unit.separator_before) + 1;
    const std::optional<std::int64_t> count = count_in(text.substr(start));
    if (!count || (start > 0 && *count > unit.most)) return std::nullopt;
    total += static_cast<double>(*count) * unit.seconds;
    // A bare number could be seconds, minutes or hours.
    if (start == 0) return unit.seconds > 1 ? std::optional(total) : std::nullopt;
    text = text.substr(0, start - 1);
  }
  return std::nullopt;
}

}  // namespace

std::int64_t parse_stop_after(std::string_view text) {
  const std::int64_t steps = count_in(text).value_or(0);
  if (steps > 0) return steps;
  fail(ErrorKind::bad_input, "--stop-after must be a positive whole number of steps, not \"{}\"",
       text);
}

double parse_wall_limit(std::string_view text) {
  const double seconds = seconds_in(text).value_or(0);
  if (seconds > 0) return seconds;
  fail(ErrorKind::bad_input,
       "--wall-limit must be a positive time as H:MM:SS, such as 1:30:00, not \"{}\"", text);
}

}  // namespace igrad
