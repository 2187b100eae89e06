#pragma once

#include <cstdint>
#include <vector>

namespace igrad {

/// At most `most` of these positions, ascending and spread as evenly as giving up one at a time
/// allows. The last always stays; position 0, which costs nothing to reach, never does.
[[nodiscard]] std::vector<std::int64_t> thinned(std::vector<std::int64_t> positions,
                                                std::size_t most);

}  // namespace igrad
