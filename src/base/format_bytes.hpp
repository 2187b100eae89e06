#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

namespace igrad {

inline std::string format_bytes(double bytes) {
  constexpr std::array units = {"kB", "MB", "GB", "TB", "PB"};
  const int unit =
      std::clamp(static_cast<int>(std::log10(std::max(bytes, 1.0) / 0.9995) / 3) - 1, 0, 4);
  return fmt::format("{:.3g} {}", bytes / std::pow(1e3, unit + 1), units[unit]);
}

}  // namespace igrad
