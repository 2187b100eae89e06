#include "case/series/overload.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace igrad {
namespace {

constexpr double least_huge_marker = 1e30;

/// Well logs mark a missing reading with -999.25, so that value counts too.
bool is_all_nines(double value) {
  const double size = std::abs(value);
  if (size < 999 || std::fmod(size + 1, 1000) >= 1) return false;
  return value == -999.25 || fmt::format("{}", size).find_first_not_of("9.") == std::string::npos;
}

}  // namespace

std::optional<std::size_t> find_overload_marker(std::span<const double> values) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (const double value : values) {
    if (is_all_nines(value)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  const auto marker = std::ranges::find_if(values, [&](double value) {
    const bool is_far = low <= high && std::max(low - value, value - high) > std::abs(value) / 2;
    return std::abs(value) >= least_huge_marker || (is_far && is_all_nines(value));
  });
  return marker != values.end() ? std::optional<std::size_t>(marker - values.begin())
                                : std::nullopt;
}

}  // namespace igrad
