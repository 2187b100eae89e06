#pragma once

#include <cstdint>
#include <vector>

#include "base/sorting.hpp"

namespace igrad {

/// At most `most` of these positions, ascending and spread as evenly as giving up one at a time
/// allows. The last always stays; position 0, which costs nothing to reach, never does.
[[nodiscard]] inline std::vector<std::int64_t> thinned(std::vector<std::int64_t> positions,
                                                       std::size_t most) {
  positions.push_back(0);
  sort_uniquely(positions);
  const auto gap_without = [&](std::size_t i) { return positions[i + 1] - positions[i - 1]; };
  while (positions.size() > most + 1) {
    std::size_t least_missed = 1;
    for (std::size_t i = 2; i + 1 < positions.size(); ++i) {
      if (gap_without(i) < gap_without(least_missed)) least_missed = i;
    }
    positions.erase(positions.begin() + static_cast<std::ptrdiff_t>(least_missed));
  }
  positions.erase(positions.begin());
  return positions;
}

}  // namespace igrad
